import { SystemFault } from '@couplet/core';
import type { Runtime } from './runtime.js';

/** Steps that differ by less than this share are the same step, rounded differently. */
const SAME = 1e-6;

function wholeMultiple(size: number, unit: number): number | undefined {
  const count = Math.round(size / unit);
  return Math.abs(size / unit - count) <= SAME * count ? count : undefined;
}

/** The size of a step from `start` whose sum with it does not round to beyond `end`. */
export function sizeBetween(start: number, end: number): number {
  const size = end - start;
  return start + size > end ? size * (1 - Number.EPSILON) : size;
}

/** Into how many steps a co-simulation FMU lets a macro-step be divided at most. */
export function slotsIn(
  { stepping, options, context, internalStep }: Runtime,
  start: number,
  end: number,
): number {
  const { variableStep } = stepping.capabilities;
  const size = end - start;
  if (
    !variableStep &&
    wholeMultiple(size, Math.min(options.step, context.stop - context.start)) !== 1
  ) {
    if (end < context.stop) {
      throw new SystemFault(
        `the FMU takes only steps of one size, ${options.step}, but one of ${Number(size.toPrecision(9))} is needed. ` +
          'Choose a step on which all jumps and output times fall, and one short enough to converge',
      );
    }
    context.warn('The FMU declares steps of one size only, but the last step is shorter.');
  }
  if (internalStep === undefined) return variableStep ? Infinity : 1;

  const slots = wholeMultiple(size, internalStep);
  if (slots === undefined) {
    context.warn(
      `The FMU takes fixed steps of ${internalStep} inside, and a macro-step is not a ` +
        'multiple of that, so its outputs may be off in time by up to one such step.',
    );
  }
  return variableStep ? (slots ?? 1) : 1;
}
