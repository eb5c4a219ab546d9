/** How to compile programs up to some size. */
export interface Tuning {
  readonly mostStatements: number;
  /** How many vectors are interleaved. */
  readonly vectors: number;
  readonly optimisation: string;
  /** From this many steps of all cases together, compiling takes less time than it saves. */
  readonly repayingSteps: number;
}

/**
 * A small program waits for its own results, so a second vector fills the gaps. A larger one has
 * work enough, and is short of registers. `-Og` compiles three times as fast as `-O2`, and loses
 * little on code that is vectorised and rid of common subexpressions already.
 */
const TUNINGS: readonly Tuning[] = [
  { mostStatements: 1500, vectors: 2, optimisation: '-O2', repayingSteps: 1e7 },
  { mostStatements: 12_000, vectors: 1, optimisation: '-O2', repayingSteps: 1e7 },
  { mostStatements: 20_000, vectors: 1, optimisation: '-Og', repayingSteps: 3e6 },
  { mostStatements: Infinity, vectors: 1, optimisation: '-Og', repayingSteps: 5e5 },
];

/** How a program of this many statements is best compiled. */
export function tuningOf(size: number): Tuning {
  return TUNINGS.find(({ mostStatements }) => size <= mostStatements) as Tuning;
}
