import type { CaseTerms, Flag, Lanes, Value, Variable } from '@couplet/compiler/internal/lanes';
import type { Job } from '../job.js';
import { STATUSES, type CaseStatus } from '../record.js';
import type { Clock } from './clock.js';

/** What all parts of the fused kernel share while it is being written. */
export interface KernelContext {
  readonly lanes: Lanes;
  readonly job: Job;
  readonly terms: CaseTerms;
  readonly clock: Clock;
  /** The number of each lane's case, and whether it has one. */
  readonly caseNumber: Variable;
  readonly isLive: Flag;
}

/** A status as lanes hold it. `ok` is 0. */
export function statusCode(status: CaseStatus): number {
  return STATUSES.indexOf(status);
}

/** A number that is finite only if all of these are. */
export function sumOf(lanes: Lanes, values: readonly Value[]): Value {
  return values.reduce((sum, value) => sum.add(value), lanes.number(0));
}
