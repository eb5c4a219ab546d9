import type { Index, Operand, Value } from '@couplet/compiler/internal/lanes';

/** The derivatives of one stage. */
export interface Stage<At extends Index> {
  readonly length: number;
  get(index: At): Value;
}

/** Gives element i of base + factor × Σ weights × stages, in as few operations as it can. */
export function combination<At extends Index = Index>(
  stages: readonly Stage<At>[],
  weights: readonly number[],
  factor: Value,
): (index: At, base: Operand) => Value {
  const distinct = [...new Set(weights)].filter((weight) => weight !== 0);
  const sumFor = (weight: number, index: At): Value =>
    stages
      .filter((_, stage) => weights[stage] === weight)
      .map((stage) => stage.get(index))
      .reduce((sum, term) => sum.add(term));
  const total = (index: At, scaled: readonly Operand[], base: Operand): Value =>
    distinct
      .slice(1)
      .reduce(
        (sum, weight, i) => sumFor(weight, index).mulAdd(scaled[i + 1], sum),
        sumFor(distinct[0], index).mulAdd(scaled[0], base),
      );

  if (distinct.length > stages[0].length) {
    return (index, base) => total(index, distinct, 0).mulAdd(factor, base);
  }
  const scaled = distinct.map((weight) => factor.mul(weight));
  return (index, base) => total(index, scaled, base);
}
