import type { Step } from '../contracts/system.js';

/** The coefficients of one cubic. */
export const COEFFICIENTS = 4;

/** The two ends of a signal over an interval. Without a start slope, the curve is a parabola. */
export interface Ends {
  readonly startValue: number;
  readonly startSlope: number | undefined;
  readonly endValue: number;
  readonly endSlope: number;
}

/** Writes the Hermite polynomial between `ends` as the cubic number `index`. */
export function writeHermite(cubics: Float64Array, index: number, size: number, ends: Ends): void {
  const secant = (ends.endValue - ends.startValue) / size;
  const startSlope = ends.startSlope ?? 2 * secant - ends.endSlope;
  const bend = ends.startSlope === undefined ? 0 : startSlope + ends.endSlope - 2 * secant;
  const first = COEFFICIENTS * index;
  cubics[first] = ends.startValue;
  cubics[first + 1] = startSlope;
  cubics[first + 2] = (secant - startSlope - bend) / size;
  cubics[first + 3] = bend / (size * size);
}

/** Writes a straight line as the cubic number `index`. */
export function writeLine(cubics: Float64Array, index: number, value: number, slope: number): void {
  const first = COEFFICIENTS * index;
  cubics[first] = value;
  cubics[first + 1] = slope;
  cubics[first + 2] = 0;
  cubics[first + 3] = 0;
}

/** The value of a step's input number `index` at `time`. */
export function inputValue({ start, inputs }: Step, index: number, time: number): number {
  const first = COEFFICIENTS * index;
  const elapsed = time - start;
  const curvature = inputs[first + 2] + elapsed * inputs[first + 3];
  return inputs[first] + elapsed * (inputs[first + 1] + elapsed * curvature);
}

/** The time derivative of a step's input number `index` at `time`. */
export function inputSlope({ start, inputs }: Step, index: number, time: number): number {
  const first = COEFFICIENTS * index;
  const elapsed = time - start;
  return inputs[first + 1] + elapsed * (2 * inputs[first + 2] + 3 * elapsed * inputs[first + 3]);
}
