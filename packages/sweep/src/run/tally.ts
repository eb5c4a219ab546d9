import { DOUBTS, FIELD, STATUSES, type CaseStatus } from '@couplet/kernel/internal/record';
import type { CaseRunner } from '../case-runner.js';

const LISTED_FAILURES = 5;
const LISTED_WARNINGS = 20;

/** A case that did not reach the stop time. */
export interface FailedCase {
  readonly case: number;
  readonly status: CaseStatus;
  /** The last time reached. */
  readonly time: number;
  /** When, where and why, as far as that is known. */
  readonly message?: string;
}

/** What a summary needs to know of a run of consecutive cases. It survives JSON. */
export interface Tally {
  readonly cases: number;
  /** How many cases ended in each of `STATUSES`. */
  readonly statuses: readonly number[];
  readonly steps: number;
  readonly integrations: number;
  readonly doubtful: number;
  /** How many cases have each of `DOUBTS`. */
  readonly doubts: readonly number[];
  readonly rerun: number;
  /** The first few. */
  readonly failures: readonly (FailedCase & { readonly diagnosis?: number })[];
  /** The distinct diagnoses of cases that were slow. */
  readonly slowness?: readonly number[];
  readonly warnings: readonly string[];
}

export const EMPTY_TALLY: Tally = {
  cases: 0,
  statuses: STATUSES.map(() => 0),
  steps: 0,
  integrations: 0,
  doubtful: 0,
  doubts: DOUBTS.map(() => 0),
  rerun: 0,
  failures: [],
  warnings: [],
};

/** The tally of the records that a runner has just given. */
export function tallyRecords(
  runner: CaseRunner,
  chunk: { first: number; count: number; records: Float64Array; width: number },
): Tally {
  const { first, count, records, width } = chunk;
  const statuses = STATUSES.map(() => 0);
  const doubts = DOUBTS.map(() => 0);
  const failures: Tally['failures'][number][] = [];
  const slowness = new Set<number>();
  const sums = { steps: 0, integrations: 0, doubtful: 0 };
  for (let index = 0, start = 0; index < count; index++, start += width) {
    const status = records[start + FIELD.status];
    statuses[status]++;
    sums.steps += records[start + FIELD.steps];
    sums.integrations += records[start + FIELD.integrations];
    const mask = records[start + FIELD.doubtful];
    if (mask !== 0) sums.doubtful++;
    for (let bit = 0; mask >> bit !== 0; bit++) doubts[bit] += (mask >> bit) & 1;
    const diagnosis = records[start + FIELD.diagnosis];
    if (status === 0 && diagnosis > 0 && slowness.size < LISTED_WARNINGS) slowness.add(diagnosis);
    if (status === 0 || failures.length === LISTED_FAILURES) continue;
    failures.push({
      case: first + index,
      status: STATUSES[status],
      time: records[start + FIELD.time],
      message: runner.messageOf?.(index),
      ...(diagnosis > 0 && { diagnosis }),
    });
  }
  const warnings = runner.warnings?.().slice(0, LISTED_WARNINGS) ?? [];
  return {
    cases: count,
    statuses,
    ...sums,
    doubts,
    rerun: runner.rerun ?? 0,
    failures,
    slowness: [...slowness],
    warnings,
  };
}

/** The tally of some cases and of those that follow them. */
export function addTallies(earlier: Tally, later: Tally): Tally {
  return {
    cases: earlier.cases + later.cases,
    statuses: addCounts(earlier.statuses, later.statuses),
    steps: earlier.steps + later.steps,
    integrations: earlier.integrations + later.integrations,
    doubtful: earlier.doubtful + later.doubtful,
    doubts: addCounts(earlier.doubts, later.doubts),
    rerun: earlier.rerun + later.rerun,
    failures: [...earlier.failures, ...later.failures].slice(0, LISTED_FAILURES),
    slowness: [...new Set([...(earlier.slowness ?? []), ...(later.slowness ?? [])])].slice(
      0,
      LISTED_WARNINGS,
    ),
    warnings: [...new Set([...earlier.warnings, ...later.warnings])].slice(0, LISTED_WARNINGS),
  };
}

/** A stored tally may have a shorter list, from a version with fewer entries. */
function addCounts(earlier: readonly number[], later: readonly number[]): number[] {
  return later.map((count, index) => count + (earlier[index] ?? 0));
}

/** How many of the cases failed. */
export function failedIn({ cases, statuses }: Tally): number {
  return cases - statuses[0];
}
