import type { SystemGroup } from '../contracts/system.js';
import type { Coupling } from '../coupling/coupling.js';
import { writeLine } from '../coupling/hermite.js';
import { dispatch } from '../coupling/wiring.js';

/** How many ulp an input is moved by. Each has its own number, so that differences move too. */
export function nudgeInUlps(input: number): number {
  return 16 * (1 + ((0.618 * input) % 1)) * (input % 2 === 0 ? 1 : -1);
}

/**
 * How far the rounding of the inputs moves each continuous signal, at the accepted time. The flow
 * between two nearly equal levels is known no better than that, however small it is.
 */
export function roundingOf(group: SystemGroup, coupling: Coupling, time: number): Float64Array {
  return responseToNudges(coupling, (inputs) => {
    const outputs = new Float64Array(coupling.outputs.length);
    group.evaluate(time, inputs, outputs);
    return outputs;
  });
}

/**
 * The same over the step in hand, which must be attempted anew afterwards. The speed of a body whose
 * forces cancel is only the integral of their rounding.
 */
export function roundingOverStep(coupling: Coupling): Float64Array {
  return responseToNudges(coupling, (inputs) => {
    for (const { input } of coupling.signals) {
      writeLine(coupling.step.inputs, input, inputs[input], 0);
    }
    coupling.integrate();
    return coupling.outputs.map((output) => (coupling.refusal ? NaN : output));
  });
}

function responseToNudges(
  coupling: Coupling,
  outputsFor: (inputs: Float64Array) => Float64Array,
): Float64Array {
  // The true inputs come last, so that the systems are left as they were.
  const [further, nudged, plain] = [2, 1, 0].map((times) => {
    const inputs = coupling.acceptedValues();
    for (const [i, { input }] of coupling.signals.entries()) {
      inputs[input] *= 1 + times * nudgeInUlps(i) * Number.EPSILON;
    }
    return outputsFor(inputs);
  });
  return Float64Array.from(coupling.signals, ({ wire }) => {
    const [a, b, c] = [plain, nudged, further].map((outputs) => dispatch(wire, outputs));
    // The lesser, so that a switch which a nudge has flipped does not pass for rounding.
    const noise = Math.min(Math.abs(b - a), Math.abs(c - b));
    return Number.isFinite(noise) ? noise : 0;
  });
}
