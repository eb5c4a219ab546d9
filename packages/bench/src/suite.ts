/** One measured figure. */
export interface Figure {
  readonly name: string;
  readonly value: number;
  readonly unit: string;
  /** A count is deterministic, lower is better, and CI compares it with its committed baseline. */
  readonly kind: 'count' | 'timing' | 'memory' | 'error';
  readonly target?: { readonly atLeast: number } | { readonly atMost: number };
  readonly note?: string;
}

/** What a suite is given. */
export interface SuiteContext {
  /** The small form that CI runs, which should take seconds. */
  readonly quick: boolean;
  /** An empty folder that is removed afterwards. */
  readonly scratch: string;
  /** Reports a part that cannot run here. The rest goes on, and in CI the benchmark fails. */
  skip(reason: string): void;
}

/** A group of benchmarks. It throws where Couplet and a peer disagree. */
export interface Suite {
  readonly name: string;
  readonly description: string;
  run(context: SuiteContext): Promise<Figure[]>;
}

/** Something that a benchmark needs cannot run here. Thrown from a suite, it skips all of it. */
export class Unavailable extends Error {
  override readonly name = 'Unavailable';
}
