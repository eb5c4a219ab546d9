import { SystemFault } from '@couplet/core';
import { Point } from './point.js';
import type { Runtime } from './runtime.js';

const MOST_EVENT_ROUNDS = 1000;
/** Some FMUs go on announcing the event that they have just had. */
const MOST_EVENTS_AT_ONCE = 100;
/** The cost of replays grows with the square of a run's length. This many take a few seconds. */
const MOST_REPLAYED_MILESTONES = 1e6;

/** A call that has changed the FMU's discrete state, so that it can be made again. */
interface Milestone {
  readonly time: number;
  /** The states, and then the inputs. */
  readonly values: readonly number[];
  readonly isEvent: boolean;
  /** The inputs after the event, where they jump in it. */
  readonly jumpsTo: Float64Array | undefined;
}

/**
 * A model exchange FMU with its events, and a way back to the last state that was kept. An FMU
 * that cannot save its state gets there by starting anew and passing all milestones again.
 */
export class HybridModel {
  /** Where the FMU's trajectory has got to. */
  readonly point: Point;
  readonly kept: Point;
  private readonly indicators: Float64Array;
  private readonly startInputs: Float64Array;
  private readonly milestones: Milestone[] = [];
  private keptMilestones = 0;
  private replayed = 0;
  private hasMovedOn = false;
  private hasPassedAny = false;
  private isSaved = false;
  private failsToSave = false;

  constructor(
    private readonly runtime: Runtime,
    inputs: Float64Array,
    isSilent = false,
  ) {
    this.startInputs = inputs.slice();
    runtime.start(inputs, isSilent);
    const [states, indicators] = runtime.instance.countStatesAndIndicators();
    this.indicators = new Float64Array(indicators);
    this.point = new Point(states, inputs.length, indicators);
    this.point.time = this.point.earliest = runtime.context.start;
    this.point.inputs.set(inputs);
    this.settle();
    this.kept = this.point.clone();
  }

  private get savesState(): boolean {
    return this.runtime.savesState && !this.failsToSave;
  }

  /** Gives the FMU a time, states and continuous inputs, none of which it remembers. */
  place(time: number, states: Float64Array, inputs: Float64Array): void {
    const { instance, context } = this.runtime;
    instance.setTime(Math.min(Math.max(time, this.point.earliest), context.stop));
    instance.setStates(states);
    this.runtime.writeContinuous(inputs);
  }

  placeAtPoint(): void {
    this.place(this.point.time, this.point.states, this.point.inputs);
  }

  /** Whether an event indicator has changed sides, where the FMU is placed. */
  hasCrossed(): boolean {
    this.runtime.instance.getIndicators(this.indicators);
    return this.indicators.some((value, i) => value > 0 !== this.point.indicators[i] > 0);
  }

  /**
   * Tells the FMU that `point` is on its trajectory, and handles the event there, if there is one
   * or the FMU asks for one. Returns whether it has handled one.
   */
  pass(isEvent: boolean, jumpsTo?: Float64Array): boolean {
    const { point, runtime } = this;
    if (!isEvent && !runtime.stepping.capabilities.needsCompletedSteps) return false;
    // Snapshots may fail at any time, and a replay must then take over.
    if (runtime.stepping.rollback === 'memory' || !this.savesState) {
      const values = [...point.states, ...point.inputs];
      this.milestones.push({ time: point.time, values, isEvent, jumpsTo: jumpsTo?.slice() });
    }
    return this.advance(isEvent, jumpsTo);
  }

  /** As `pass`, for the end of a micro-step within a macro-step. */
  passMicroStep(): boolean {
    if (!this.runtime.stepping.capabilities.needsCompletedSteps) return false;
    if (this.savesState) return this.advance(false);
    if (this.replayed < MOST_REPLAYED_MILESTONES) return this.pass(false);
    this.runtime.context.warn(
      'The FMU cannot save its state, and replaying its steps has become too slow. It is now ' +
        'told only of whole macro-steps, which makes any delay in it less accurate.',
    );
    return false;
  }

  /** Makes `point` the one that `goBack` returns to. */
  keep(): void {
    this.kept.copy(this.point);
    this.keptMilestones = this.milestones.length;
    this.runtime.log.keep();
    this.isSaved &&= !this.hasMovedOn;
    this.hasMovedOn = false;
  }

  goBack(): void {
    if (this.hasMovedOn && this.savesState) this.runtime.restoreState();
    if (this.hasMovedOn && !this.savesState) this.retrace();
    this.milestones.length = this.keptMilestones;
    this.hasMovedOn = false;
    this.point.copy(this.kept);
    if (this.isSaved || !this.savesState) return;
    try {
      this.runtime.saveState();
      this.runtime.instance.flush();
      this.isSaved = true;
    } catch (error) {
      // Some FMUs declare the ability for both interfaces, and have it only in co-simulation.
      if (!(error instanceof SystemFault) || this.hasPassedAny || this.runtime.isCorrupt)
        throw error;
      this.runtime.context.warn(
        `The FMU cannot save its state, though it says so: ${error.message}`,
      );
      this.failsToSave = true;
      this.retrace();
      this.point.copy(this.kept);
    }
  }

  private retrace(): void {
    const { point, runtime } = this;
    this.milestones.length = this.keptMilestones;
    this.replayed += this.keptMilestones;
    if (runtime.sideEffect !== undefined) {
      runtime.context.warn(
        `The FMU ${runtime.sideEffect}, which no memory snapshot can undo. From there it is ` +
          'rolled back by replaying its events.',
      );
    }
    runtime.start(this.startInputs, true);
    point.time = point.earliest = runtime.context.start;
    this.settle();
    for (const { time, values, isEvent, jumpsTo } of this.milestones) {
      point.time = time;
      point.states.set(values.slice(0, point.states.length));
      point.inputs.set(values.slice(point.states.length));
      this.advance(isEvent, jumpsTo);
    }
    runtime.log.undo();
    runtime.listen();
  }

  private advance(isEvent: boolean, jumpsTo?: Float64Array): boolean {
    const { point, runtime } = this;
    const { instance } = runtime;
    this.hasMovedOn = this.hasPassedAny = true;
    this.placeAtPoint();
    point.earliest = Math.max(point.earliest, point.time);
    const wish = runtime.stepping.capabilities.needsCompletedSteps
      ? instance.completeStep(false)
      : undefined;
    point.hasEnded = wish?.terminate ?? false;
    if (point.hasEnded || !(isEvent || wish?.needsEvent)) return false;
    instance.switchMode('EnterEventMode');
    if (jumpsTo) {
      point.inputs.set(jumpsTo);
      runtime.writeContinuous(jumpsTo);
    }
    runtime.writeDiscrete(point.inputs);
    this.settle();
    return true;
  }

  /** Handles an event, and those that the FMU then announces for the same time. */
  private settle(): void {
    const { point } = this;
    for (let events = 1; ; events++) {
      this.iterateEvent();
      const isDue = point.nextEventTime === point.time && !point.hasEnded;
      if (!isDue || events === MOST_EVENTS_AT_ONCE) return;
      this.runtime.instance.switchMode('EnterEventMode');
    }
  }

  /** Iterates an event to its end, and returns to continuous time. */
  private iterateEvent(): void {
    const { point } = this;
    const { instance } = this.runtime;
    for (let round = 1; ; round++) {
      const { needsAnotherRound, terminate, nextEventTime } = instance.updateDiscreteStates();
      point.nextEventTime = nextEventTime;
      point.hasEnded = terminate;
      if (terminate) return;
      if (!needsAnotherRound) break;
      if (round === MOST_EVENT_ROUNDS) {
        throw new SystemFault(`the event at t = ${point.time} does not settle in ${round} rounds`);
      }
    }
    instance.switchMode('EnterContinuousTimeMode');
    instance.getStates(point.states);
    instance.getIndicators(point.indicators);
  }
}
