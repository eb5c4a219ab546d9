// What the trials of an FMU before a run have in common.
import type { Runtime } from './runtime.js';
import { sizeBetween } from './step-sizes.js';

/** A trial moves each input by up to this share of its size. */
const INPUT_SHARE = 0.01;

/** The changes differ, so that they do not cancel where an FMU subtracts one input from another. */
export function inputChange(inputs: Float64Array, input: number): number {
  return (INPUT_SHARE * (Math.abs(inputs[input]) || 1)) / Math.sqrt(input + 1);
}

/** These inputs, with the continuous ones moved a little. */
export function otherInputs(runtime: Runtime, inputs: Float64Array): Float64Array {
  const others = inputs.slice();
  for (const input of runtime.continuous) others[input] += inputChange(inputs, input);
  return others;
}

/** Takes one step on held inputs, and reads the FMU. */
export function trialStep(
  runtime: Runtime,
  from: number,
  size: number,
  inputs: Float64Array,
): Float64Array {
  const reading = runtime.newReading();
  runtime.writeContinuous(inputs);
  runtime.instance.doStep(from, sizeBetween(from, from + size), true);
  runtime.read(reading);
  return reading;
}
