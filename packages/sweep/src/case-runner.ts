import type { Failure } from '@couplet/core';

/** Why a case failed. */
export type CaseFault = Pick<Failure, 'reason' | 'message'>;

/** Runs cases on the calling thread. */
export interface CaseRunner {
  /**
   * `parameters` holds the varied parameters of `count` cases, case after case. Gives their
   * records, case after case, in an array that the next call may overwrite.
   */
  run(parameters: Float64Array, count: number): Float64Array | Promise<Float64Array>;
  /** Has the next `run` record these cases as failed without running them. */
  skip?(lost: ReadonlyMap<number, CaseFault>): void;
  /** Why a case of the last `run` failed, where the runner knows more than the status. */
  messageOf?(index: number): string | undefined;
  /** How many cases of the last `run` were run a second time. */
  readonly rerun?: number;
  /** The distinct warnings of all cases so far. */
  warnings?(): readonly string[];
  /** Remarks for the summary. They are asked for once, after the last chunk. */
  notes?(): readonly string[] | Promise<readonly string[]>;
  dispose?(): void | Promise<void>;
}
