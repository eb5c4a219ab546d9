import { StepRefused, SystemFault } from '@couplet/core';
import { areEqual } from './fmu-system.js';
import type { Runtime } from './runtime.js';
import { otherInputs, trialStep } from './trials.js';

/** The shortest trial's share of a macro-step. A grid that is this fine does not matter. */
const SHORTEST = 1e-5;
/** How many macro-steps a trial may take: usually, and where a crash would not end the run. */
const REACH = { near: 1.5, far: 1000 };
const GROWTH = 8;
/** Where outputs change is found to this share of a macro-step. */
const RESOLUTION = 1e-7;
const ROUND = 1e-5;

/** Walks an FMU from one change of its continuous outputs to the next, while its inputs alternate. */
class Walk {
  time: number;
  /** Whether the shortest step moves its outputs on unchanged inputs. */
  readonly movesAtOnce: boolean;
  private readonly isContinuous: readonly boolean[];
  private inputs: Float64Array;
  private spareInputs: Float64Array;

  constructor(
    private readonly runtime: Runtime,
    private readonly macroStep: number,
  ) {
    const { ports, inputStarts, context } = runtime;
    this.isContinuous = [...ports.outputs, ...ports.states].map(
      ({ variable }) => variable.isContinuous,
    );
    this.time = context.start;
    // Neither is the start value, on which many FMUs rest.
    this.inputs = otherInputs(runtime, Float64Array.from(inputStarts));
    this.spareInputs = otherInputs(runtime, this.inputs);
    const atStart = runtime.newReading();
    runtime.start(this.inputs, true);
    runtime.read(atStart);
    runtime.saveState();
    this.movesAtOnce = !areEqual(this.advance(SHORTEST * macroStep), this.continuousPart(atStart));
  }

  /** Goes just past the next change, and gives its time. There is none if the outputs move smoothly. */
  toNextChange(steps: number): number | undefined {
    [this.inputs, this.spareInputs] = [this.spareInputs, this.inputs];
    const shortest = SHORTEST * this.macroStep;
    const reach = Math.min(steps * this.macroStep, this.runtime.context.stop - this.time);
    if (reach <= GROWTH * shortest) return undefined;
    const level = this.trial(shortest);
    let before: number;
    let after = shortest;
    do {
      if (after >= reach) return undefined;
      [before, after] = [after, Math.min(GROWTH * after, reach)];
    } while (areEqual(this.trial(after), level));
    if (before === shortest) return undefined;
    while (after - before > RESOLUTION * this.macroStep) {
      const middle = (before + after) / 2;
      if (areEqual(this.trial(middle), level)) before = middle;
      else after = middle;
    }
    const change = this.time + after;
    this.advance(after + shortest);
    return change;
  }

  private trial(size: number): Float64Array {
    const { runtime } = this;
    if (!runtime.savesState || runtime.instance.hasEnded)
      throw new StepRefused('the trials are over');
    runtime.restoreState();
    return this.continuousPart(trialStep(runtime, this.time, size, this.inputs));
  }

  private advance(size: number): Float64Array {
    const reading = this.trial(size);
    this.runtime.saveState();
    this.time += size;
    return reading;
  }

  private continuousPart(reading: Float64Array): Float64Array {
    return reading.filter((_, i) => this.isContinuous[i]);
  }
}

/** People choose round steps. Other even stairs come from outputs that are rounded. */
function roundStep(spacing: number, macroStep: number): number | undefined {
  const part = macroStep / Math.max(1, Math.round(macroStep / spacing));
  return [Number(spacing.toPrecision(3)), part].find(
    (step) => Math.abs(step - spacing) <= ROUND * spacing + 2 * RESOLUTION * macroStep,
  );
}

function findGrid(runtime: Runtime): number | undefined {
  const { start, stop } = runtime.context;
  const macroStep = Math.min(runtime.options.step, stop - start);
  const walk = new Walk(runtime, macroStep);
  // Stairs wider than a macro-step are a signal's own, unless the FMU is seen to run ahead.
  const width = walk.movesAtOnce ? REACH.far : REACH.near;
  const first = walk.toNextChange(runtime.stepping.rollback === 'memory' ? REACH.far : width);
  if (first === undefined) return undefined;
  const second = walk.toNextChange(width);
  if (second === undefined) return undefined;
  const third = walk.toNextChange(width);
  const step = roundStep(second - first, macroStep);
  if (third === undefined || !step || roundStep(third - second, macroStep) !== step)
    return undefined;
  // An FMU rounds the end of a step up, down or to the nearest point of its grid.
  const halves = (2 * (first - start)) / step;
  return Math.abs(halves - Math.round(halves)) < 0.1 ? step : undefined;
}

/**
 * Finds the step of a co-simulation FMU that takes only whole steps inside and does not say so.
 * Its outputs, as a function of the size of one step, are then stairs of even width.
 */
export function findInternalStep(runtime: Runtime): number | undefined {
  const { outputs, states } = runtime.ports;
  if (![...outputs, ...states].some(({ variable }) => variable.isContinuous)) return undefined;
  try {
    return findGrid(runtime);
  } catch (error) {
    const isKnown = error instanceof SystemFault || error instanceof StepRefused;
    if (!isKnown || (runtime.isCorrupt && runtime.stepping.rollback === 'own')) throw error;
    return undefined;
  }
}
