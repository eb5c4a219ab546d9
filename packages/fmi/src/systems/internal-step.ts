import { StepRefused, SystemFault } from '@couplet/core';
import { areEqual } from './fmu-system.js';
import type { Runtime } from './runtime.js';
import { otherInputs, trialStep } from './trials.js';

/** The first trial's share of a macro-step. It is irrational, so that it ends on no grid. */
const FIRST_SHARE = (Math.sqrt(5) - 1) / 2;
/** An FMU that shows the difference between two steps this much alike has no grid that matters. */
const SMOOTH = 1e-6;
/** How many macro-steps ahead the trials may go, and how many once the FMU is seen to overshoot. */
const REACH = { usual: 3.5, overshooting: 1000 };
/** Where outputs change is found to this share of the time since the start. */
const RESOLUTION = 1e-8;
const ROUND = 1e-5;

type Trial = (size: number) => Float64Array;

/** The shortest step above `size` whose outputs differ from that one's, if there is one in reach. */
function nextChange(trial: Trial, size: number, reach: number): number | undefined {
  const level = trial(size);
  let before: number;
  let after = size;
  do {
    if (after >= reach) return undefined;
    [before, after] = [after, Math.min(2 * after, reach)];
  } while (areEqual(trial(after), level));
  while (after - before > RESOLUTION * after) {
    const middle = (before + after) / 2;
    if (areEqual(trial(middle), level)) before = middle;
    else after = middle;
  }
  return after;
}

/** People choose round steps. Other even stairs come from outputs that are rounded. */
function roundStep(spacing: number, macroStep: number): number | undefined {
  const part = macroStep / Math.max(1, Math.round(macroStep / spacing));
  return [Number(spacing.toPrecision(3)), part].find(
    (step) => Math.abs(step - spacing) <= ROUND * spacing + 4 * RESOLUTION * macroStep,
  );
}

function findGrid(runtime: Runtime): number | undefined {
  const { start, stop } = runtime.context;
  const macroStep = Math.min(runtime.options.step, stop - start);
  const inputs = otherInputs(runtime, Float64Array.from(runtime.inputStarts));
  const atStart = runtime.newReading();
  runtime.start(inputs, true);
  runtime.saveState();
  const trial: Trial = (size) => {
    if (!runtime.savesState) throw new StepRefused('its snapshots have failed');
    runtime.restoreState();
    return trialStep(runtime, start, size, inputs);
  };
  const size = FIRST_SHARE * macroStep;
  if (!areEqual(trial(size), trial(size * (1 + SMOOTH)))) return undefined;

  runtime.restoreState();
  runtime.read(atStart);
  const overshoots = !areEqual(trial(SMOOTH * size), atStart);
  const reach = Math.min(macroStep * (overshoots ? REACH.overshooting : REACH.usual), stop - start);
  const first = nextChange(trial, size, reach);
  const second = first && nextChange(trial, first * (1 + SMOOTH), reach);
  const step = first && second && roundStep(second - first, macroStep);
  if (!step) return undefined;
  // An FMU rounds the end of a step up, down or to the nearest point of its grid.
  const halves = (2 * first) / step;
  return Math.abs(halves - Math.round(halves)) < 0.1 ? step : undefined;
}

/**
 * Finds the step of a co-simulation FMU that takes only whole steps inside and does not say so.
 * Its outputs, as a function of the size of one step, are then stairs of even width.
 */
export function findInternalStep(runtime: Runtime): number | undefined {
  try {
    return findGrid(runtime);
  } catch (error) {
    const isKnown = error instanceof SystemFault || error instanceof StepRefused;
    if (!isKnown || (runtime.isCorrupt && runtime.stepping.rollback === 'own')) throw error;
    return undefined;
  }
}
