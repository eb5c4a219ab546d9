import type { FailureReason } from '@couplet/core';
import { rowTimes } from '@couplet/core/internal';
import type { Job } from './job.js';

/** A record holds its status as an index into this list. Stored sweeps do too: only append. */
export const STATUSES = [
  'ok',
  'no-consistent-start',
  'no-convergence',
  'non-finite',
  'integrator-failed',
  'stiff',
  'system-error',
  'crashed',
  'timed-out',
  'float32-failed',
  'too-many-events',
] as const satisfies readonly ('ok' | 'float32-failed' | FailureReason)[];

/** How a case ended. */
export type CaseStatus = (typeof STATUSES)[number];

export { DOUBTS, type Doubt } from '@couplet/core';

/** The fields that begin every record. */
export const FIELD = {
  status: 0,
  /** The last time reached. */
  time: 1,
  steps: 2,
  integrations: 3,
  /** A mask over `DOUBTS`: why a run would warn that its results may be inaccurate. */
  doubtful: 4,
  /** For `unpackDiagnosis`: why the case failed or, if it did not, was slow. 0 if not known. */
  diagnosis: 5,
} as const;

/**
 * Where the rest of a case's results stand in its record. A failed case's final values, metrics,
 * and trajectory rows from its last time on mean nothing.
 */
export interface RecordLayout {
  readonly finals: number;
  readonly metrics: number;
  /** A row of all columns for each time of the output grid, if there is one. */
  readonly trajectory: number;
  readonly trajectoryRows: number;
  readonly width: number;
}

export function recordLayout({ columns, metrics, settings }: Job): RecordLayout {
  const finals = Object.keys(FIELD).length;
  const trajectory = finals + columns.length + metrics.length;
  const trajectoryRows = rowTimes(settings)?.count ?? 0;
  return {
    finals,
    metrics: finals + columns.length,
    trajectory,
    trajectoryRows,
    width: trajectory + trajectoryRows * columns.length,
  };
}

/** A cause is less than the first of these, and the number of a system less than the second. */
export const DIAGNOSIS_RADIX = { cause: 2 ** 5, system: 2 ** 20 } as const;

/** The parts of a record's `diagnosis`, which is cause + radix × (system + radix × subject). */
export function unpackDiagnosis(packed: number): {
  cause: number;
  system: number;
  subject: number;
} {
  const rest = Math.floor(packed / DIAGNOSIS_RADIX.cause);
  return {
    cause: packed % DIAGNOSIS_RADIX.cause,
    system: rest % DIAGNOSIS_RADIX.system,
    subject: Math.floor(rest / DIAGNOSIS_RADIX.system),
  };
}
