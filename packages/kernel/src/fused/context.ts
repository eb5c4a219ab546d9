import type { Flag, Lanes, Variable } from '@couplet/compiler/internal/lanes';
import type { Job } from '../job.js';
import { STATUSES, type CaseStatus } from '../record.js';
import type { Clock } from './clock.js';
import type { Layout } from './layout.js';

/** What all parts of the fused kernel share while it is being written. */
export interface KernelContext {
  readonly lanes: Lanes;
  readonly job: Job;
  readonly layout: Layout;
  readonly clock: Clock;
  /** The number of each lane's case, and whether it has one. */
  readonly caseNumber: Variable;
  readonly isLive: Flag;
}

/** What a lane's case has come to. */
export interface Progress {
  readonly status: Variable;
  readonly steps: Variable;
  readonly integrations: Variable;
  /** The case has failed or reached its end, or needs a restart. */
  readonly isHalted: Flag;
  readonly needsRestart: Flag;
  /** Whether that restart is at the start or at a jump that nothing announced, and so keeps no slope. */
  readonly reachesAll: Flag;
  /** Whether it is at the end of a step that met a crossing. */
  readonly hasLanded: Flag;
  /** Whether the case has failed in an integration, and not in a restart. */
  readonly failedInStep: Flag;
}

/** A status as lanes hold it. `ok` is 0. */
export function statusCode(status: CaseStatus): number {
  return STATUSES.indexOf(status);
}
