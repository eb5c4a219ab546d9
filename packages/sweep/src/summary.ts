import { DOUBTS, STATUSES } from '@couplet/kernel/internal/record';
import type { CaseSource } from './cases/source.js';
import type { SweepSummary } from './options.js';
import type { Plan } from './prepare/plan.js';
import { caseParameters } from './prepare/probe.js';
import type { TableLayout } from './run/table.js';
import { failedIn, type Tally } from './run/tally.js';

/** The summary of the cases in `tally`. */
export function summarise(
  tally: Tally,
  source: CaseSource,
  { backend, unfusedReason, adapter }: Plan,
  rest: Pick<SweepSummary, 'resumed' | 'threads' | 'seconds' | 'notes' | 'warnings'>,
): SweepSummary {
  const failed = failedIn(tally);
  const whole = failed > 0 ? 'failed' : 'ok';
  return {
    status: tally.cases < source.count ? 'interrupted' : whole,
    cases: source.count,
    finished: tally.cases,
    failed,
    backend,
    fused: unfusedReason === undefined,
    ...(unfusedReason !== undefined && { unfusedReason }),
    ...(adapter !== undefined && { adapter }),
    statuses: countsByName(STATUSES, tally.statuses),
    failures: tally.failures.map((failure) => ({
      ...failure,
      parameters: Object.fromEntries(caseParameters(source, failure.case)),
    })),
    steps: tally.steps,
    integrations: tally.integrations,
    doubtful: tally.doubtful,
    doubts: countsByName(DOUBTS, tally.doubts),
    rerun: tally.rerun,
    ...rest,
  };
}

function countsByName(names: readonly string[], counts: readonly number[]): Record<string, number> {
  const entries = names.map((name, index) => [name, counts[index]] as const);
  return Object.fromEntries(entries.filter(([, count]) => count > 0));
}

/** The warning that cases may be inaccurate, if any may. */
export function accuracyWarnings(
  { doubtful, doubts, cases }: Tally,
  { columns, hasDoubt }: TableLayout,
): string[] {
  if (doubtful === 0) return [];
  const opening = `In ${doubtful} of ${cases} cases, the results may be inaccurate`;
  const details = '`couplet run` of such a case';
  if (!hasDoubt) return [`${opening}. ${details} says why.`];
  const reasons = Object.entries(countsByName(DOUBTS, doubts)).map(
    ([doubt, count]) => `${count} ${doubt}`,
  );
  return [
    `${opening}: ${reasons.join(', ')}. The column ${columns.at(-1)?.name} says which, ` +
      `and ${details} says more.`,
  ];
}
