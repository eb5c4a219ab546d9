import { SystemFault } from '@couplet/core';
import type { Runtime } from './runtime.js';

const MOST_EVENT_ROUNDS = 1000;

/** A point on a model exchange FMU's trajectory. */
export class Point {
  time = NaN;
  /** The time of the last event or completed step, behind which the FMU must not be set. */
  earliest = -Infinity;
  nextEventTime = Infinity;
  hasEnded = false;
  readonly states: Float64Array;
  readonly inputs: Float64Array;
  /** As they were after the last event. Their signs hold until the next. */
  readonly indicators: Float64Array;

  constructor(states: number, inputs: number, indicators: number) {
    this.states = new Float64Array(states);
    this.inputs = new Float64Array(inputs);
    this.indicators = new Float64Array(indicators);
  }

  copy(other: Point): this {
    this.time = other.time;
    this.earliest = other.earliest;
    this.nextEventTime = other.nextEventTime;
    this.hasEnded = other.hasEnded;
    this.states.set(other.states);
    this.inputs.set(other.inputs);
    this.indicators.set(other.indicators);
    return this;
  }

  clone(): Point {
    return new Point(this.states.length, this.inputs.length, this.indicators.length).copy(this);
  }
}

/** A call that has changed the FMU's discrete state, so that it can be made again. */
interface Milestone {
  readonly time: number;
  /** The states, and then the inputs. */
  readonly values: readonly number[];
  readonly isEvent: boolean;
}

/**
 * A model exchange FMU with its events, and a way back to the last state that was kept. An FMU
 * that cannot save its state gets there by starting anew and passing all milestones again.
 */
export class HybridModel {
  /** Where the FMU's trajectory has got to. */
  readonly point: Point;
  readonly kept: Point;
  savesState: boolean;
  private readonly indicators: Float64Array;
  private readonly startInputs: Float64Array;
  private readonly milestones: Milestone[] = [];
  private keptMilestones = 0;
  private hasMovedOn = false;
  private hasPassedAny = false;
  private isSaved = false;

  constructor(
    private readonly runtime: Runtime,
    inputs: Float64Array,
  ) {
    this.savesState = runtime.stepping.capabilities.savesState;
    this.startInputs = inputs.slice();
    runtime.start(inputs);
    const [states, indicators] = runtime.instance.countStatesAndIndicators();
    this.indicators = new Float64Array(indicators);
    this.point = new Point(states, inputs.length, indicators);
    this.point.time = this.point.earliest = runtime.context.start;
    this.point.inputs.set(inputs);
    this.settle();
    this.kept = this.point.clone();
  }

  /** Gives the FMU a time, states and continuous inputs, none of which it remembers. */
  place(time: number, states: Float64Array, inputs: Float64Array): void {
    const { instance } = this.runtime;
    instance.setTime(Math.max(time, this.point.earliest));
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
  pass(isEvent: boolean): boolean {
    const { point, runtime } = this;
    if (!isEvent && !runtime.stepping.capabilities.needsCompletedSteps) return false;
    if (!this.savesState) {
      this.milestones.push({
        time: point.time,
        values: [...point.states, ...point.inputs],
        isEvent,
      });
    }
    this.hasMovedOn = this.hasPassedAny = true;
    return this.advance(isEvent);
  }

  /** Makes `point` the one that `goBack` returns to. */
  keep(): void {
    this.kept.copy(this.point);
    this.keptMilestones = this.milestones.length;
    this.isSaved &&= !this.hasMovedOn;
    this.hasMovedOn = false;
  }

  goBack(): void {
    if (this.hasMovedOn && this.savesState) this.runtime.instance.restoreState();
    if (this.hasMovedOn && !this.savesState) this.retrace();
    this.hasMovedOn = false;
    this.point.copy(this.kept);
    if (this.isSaved || !this.savesState) return;
    try {
      this.runtime.instance.saveState();
      this.isSaved = true;
    } catch (error) {
      // Some FMUs declare the ability for both interfaces, and have it only in co-simulation.
      if (!(error instanceof SystemFault) || this.hasPassedAny) throw error;
      this.runtime.context.warn(
        `The FMU cannot save its state, though it says so: ${error.message}`,
      );
      this.savesState = false;
      this.retrace();
      this.point.copy(this.kept);
    }
  }

  private retrace(): void {
    const { point } = this;
    this.milestones.length = this.keptMilestones;
    this.runtime.start(this.startInputs, () => {});
    point.earliest = this.runtime.context.start;
    this.settle();
    for (const { time, values, isEvent } of this.milestones) {
      point.time = time;
      point.states.set(values.slice(0, point.states.length));
      point.inputs.set(values.slice(point.states.length));
      this.advance(isEvent);
    }
  }

  private advance(isEvent: boolean): boolean {
    const { point, runtime } = this;
    const { instance } = runtime;
    this.placeAtPoint();
    point.earliest = Math.max(point.earliest, point.time);
    const wish = runtime.stepping.capabilities.needsCompletedSteps
      ? instance.completeStep(false)
      : undefined;
    point.hasEnded = wish?.terminate ?? false;
    if (point.hasEnded || !(isEvent || wish?.needsEvent)) return false;
    instance.switchMode('EnterEventMode');
    runtime.writeDiscrete(point.inputs);
    this.settle();
    return true;
  }

  /** Iterates an event to its end, and returns to continuous time. */
  private settle(): void {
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
