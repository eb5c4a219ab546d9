import { StepRefused, SystemFault } from '@couplet/core';
import { HybridModel } from './hybrid-model.js';
import type { Runtime } from './runtime.js';
import { otherInputs, trialStep } from './trials.js';

const STEPS = 2;

/** Moves an FMU over one step. A `detour` is to be undone, and may go wherever it likes. */
interface Stepper {
  save(): void;
  restore(): void;
  step(from: number, size: number, inputs: Float64Array, isDetour: boolean): number[];
}

function coSimulationStepper(runtime: Runtime, start: Float64Array): Stepper {
  runtime.start(start, true);
  return {
    save: () => runtime.saveState(),
    restore: () => runtime.restoreState(),
    step: (from, size, inputs) => [...trialStep(runtime, from, size, inputs)],
  };
}

function modelExchangeStepper(runtime: Runtime, start: Float64Array): Stepper {
  const model = new HybridModel(runtime, start, true);
  const { point } = model;
  return {
    save() {
      model.keep();
      model.goBack();
    },
    restore: () => model.goBack(),
    step(from, size, inputs, isDetour) {
      if (point.hasEnded) return [];
      point.time = Math.min(from + size, Math.max(point.time, point.nextEventTime));
      point.inputs.set(inputs);
      model.pass(isDetour || point.time < from + size);
      if (point.hasEnded) return [];
      const [reading, rates] = [runtime.newReading(), point.states.slice()];
      model.placeAtPoint();
      runtime.instance.getDerivatives(rates);
      runtime.read(reading);
      return [...reading, ...rates];
    },
  };
}

/** What the FMU shows over its first steps, with or without a detour before each. */
function trace(runtime: Runtime, withDetours: boolean): string {
  const { start, stop } = runtime.context;
  const size = Math.min(runtime.options.step, (stop - start) / STEPS);
  const inputs = Float64Array.from(runtime.inputStarts);
  const isExchange = runtime.stepping.interface === 'model-exchange';
  const stepper = (isExchange ? modelExchangeStepper : coSimulationStepper)(runtime, inputs);
  const seen: unknown[] = [];
  const attempt = (index: number, isDetour: boolean): number[] | string => {
    const from = start + index * size;
    try {
      const given = isDetour ? otherInputs(runtime, inputs) : inputs;
      return stepper.step(from, Math.min(size, stop - from), given, isDetour);
    } catch (error) {
      const isKnown = error instanceof SystemFault || error instanceof StepRefused;
      if (!isKnown || runtime.isCorrupt) throw error;
      return error.name;
    }
  };
  for (let index = 0; index < STEPS && runtime.savesState; index++) {
    if (withDetours) {
      stepper.save();
      attempt(index, true);
      if (!runtime.savesState) break;
      stepper.restore();
    }
    seen.push(attempt(index, false));
    if (typeof seen.at(-1) === 'string' || runtime.instance.hasEnded) break;
  }
  return seen.join(';');
}

/** Why snapshots cannot roll an FMU back, if they cannot: an undone step must leave no trace. */
export function doubtSnapshots(runtime: Runtime): string | undefined {
  try {
    const plain = trace(runtime, false);
    const isSame = runtime.savesState && plain === trace(runtime, true);
    if (runtime.sideEffect !== undefined) return `it ${runtime.sideEffect}`;
    return isSame ? undefined : 'a step that was undone changed the steps after it';
  } catch (error) {
    if (!(error instanceof SystemFault || error instanceof StepRefused)) throw error;
    return `they could not be tested (${error.message})`;
  }
}
