import { InputError } from '@couplet/core';
import type { SweepSummary } from '@couplet/sweep';

/** "3 of 200 cases failed (2 stiff, 1 non-finite)". */
export function failureCount({ failed, finished, statuses }: SweepSummary): string {
  const reasons = Object.entries(statuses)
    .filter(([status]) => status !== 'ok')
    .map(([status, count]) => `${count} ${status}`);
  return `${failed} of ${finished} cases failed (${reasons.join(', ')})`;
}

/** A number for a message. */
export function rounded(value: number): number {
  return Number(value.toPrecision(6));
}

/** Throws unless a count is absent, or whole and within these limits. */
export function checkCount(
  what: string,
  count: number | undefined,
  least: number,
  most: number,
): void {
  if (count === undefined || (Number.isInteger(count) && count >= least && count <= most)) return;
  throw new InputError(
    `The ${what} must be a whole number from ${least} to ${most}, not ${count}.`,
  );
}
