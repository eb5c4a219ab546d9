import type { Operand, Value } from '../values.js';

/** Coefficients, from the constant term up. */
export type Polynomial = readonly number[];

/** Where every series here has long ceased to change a number. */
const TAYLOR_TERMS = 32;

export function factorial(n: number): number {
  return n < 2 ? 1 : n * factorial(n - 1);
}

/** 1 for an even `n`, and −1 for an odd one. */
export function alternating(n: number): number {
  return n % 2 === 0 ? 1 : -1;
}

/** The Chebyshev polynomials of an interval. */
function chebyshevBasis(from: number, to: number): Polynomial[] {
  const slope = 2 / (to - from);
  const shift = -(to + from) / (to - from);
  const basis = [[1], [shift, slope]];
  while (basis.length < TAYLOR_TERMS) {
    const [older, last] = basis.slice(-2);
    const term = (i: number): number =>
      2 * (shift * (last[i] ?? 0) + slope * (last[i - 1] ?? 0)) - (older[i] ?? 0);
    basis.push(Array.from({ length: last.length + 1 }, (_, i) => term(i)));
  }
  return basis;
}

/**
 * Shortens a Taylor series to `terms` terms that are nearly the best on an interval, by Chebyshev
 * economisation: each highest term goes with the multiple of a Chebyshev polynomial that cancels it.
 */
export function economise(
  taylor: (power: number) => number,
  [from, to]: readonly [number, number],
  terms: number,
): Polynomial {
  const basis = chebyshevBasis(from, to);
  // The changes are small, and are summed apart so that each coefficient takes one rounding.
  const changes = basis.map(() => 0);
  for (let degree = TAYLOR_TERMS - 1; degree >= terms; degree--) {
    const multiple = (taylor(degree) + changes[degree]) / basis[degree][degree];
    for (let i = 0; i < degree; i++) changes[i] -= multiple * basis[degree][i];
  }
  return changes.slice(0, terms).map((change, power) => taylor(power) + change);
}

/** A polynomial of two terms or more by Estrin's scheme, whose steps do not wait for each other. */
export function evaluate(coefficients: readonly Operand[], x: Value): Value {
  if (coefficients.length === 2) return x.mulAdd(coefficients[1], coefficients[0]);
  const pairs: Operand[] = [];
  for (let i = 0; i < coefficients.length; i += 2) {
    const isAlone = i + 1 === coefficients.length;
    pairs.push(isAlone ? coefficients[i] : x.mulAdd(coefficients[i + 1], coefficients[i]));
  }
  return evaluate(pairs, x.mul(x));
}
