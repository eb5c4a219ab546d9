import { STATUSES } from '@couplet/kernel/internal/record';
import type { CaseSource } from './cases/source.js';
import type { SweepSummary } from './options.js';
import type { Plan } from './prepare/plan.js';
import { caseParameters } from './prepare/probe.js';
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
  const counts = STATUSES.map((status, index) => [status, tally.statuses[index]] as const);
  return {
    status: tally.cases < source.count ? 'interrupted' : whole,
    cases: source.count,
    finished: tally.cases,
    failed,
    backend,
    fused: unfusedReason === undefined,
    ...(unfusedReason !== undefined && { unfusedReason }),
    ...(adapter !== undefined && { adapter }),
    statuses: Object.fromEntries(counts.filter(([, count]) => count > 0)),
    failures: tally.failures.map((failure) => ({
      ...failure,
      parameters: Object.fromEntries(caseParameters(source, failure.case)),
    })),
    steps: tally.steps,
    integrations: tally.integrations,
    doubtful: tally.doubtful,
    ...rest,
  };
}

/** The warning that cases may be inaccurate, if any may. */
export function accuracyWarnings({ doubtful, cases }: Tally): string[] {
  if (doubtful === 0) return [];
  return [
    `In ${doubtful} of ${cases} cases, the results may be inaccurate: a signal jumps, or is ` +
      'too fast for the macro-step or too small for the tolerance. `couplet run` names it.',
  ];
}
