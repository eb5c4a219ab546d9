import type { AcceptedStep } from '@couplet/core';

/** Where a step is sampled, as shares of it. Close together, so that one jump at most falls between. */
const SHARES = [0.41, 0.42, 0.43];

/** Finds the columns that change only in jumps, by watching whether they move inside any step. */
export class HeldSignals {
  private readonly rows: Float64Array[];
  private candidates: number[];

  constructor(columns: number) {
    this.rows = SHARES.map(() => new Float64Array(columns));
    this.candidates = [...this.rows[0].keys()];
  }

  observe(step: AcceptedStep): void {
    if (this.candidates.length === 0) return;
    const { start, end } = step;
    SHARES.forEach((share, row) => step.sample(start + share * (end - start), this.rows[row]));
    const [first, second, third] = this.rows;
    this.candidates = this.candidates.filter(
      (column) => first[column] === second[column] || second[column] === third[column],
    );
  }

  get columns(): readonly number[] {
    return this.candidates;
  }
}
