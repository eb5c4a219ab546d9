import { quote } from '@couplet/model/internal';
import type { FoundParameter } from '../options.js';
import type { Search } from '../search.js';
import type { Solution } from './least-squares.js';
import type { FitSummary } from './options.js';
import type { Uncertainty } from './uncertainty.js';

/** Beyond this, an error in one value can be made up for almost wholly by the other. */
const STRONG_CORRELATION = 0.99;

/** The fitted values with their standard errors and correlations. It warns of what those show. */
export function estimatesOf(
  { box, warnings }: Search,
  { point, cost }: Solution,
  found: readonly (readonly [string, FoundParameter])[],
  uncertainty: Uncertainty | undefined,
): Pick<FitSummary, 'parameters' | 'correlations'> {
  const errors = new Map<number, number>();
  const correlations: [string, Record<string, number>][] = [];
  const nameOf = (unknown: number): string => found[unknown][0];
  const quoted = (unknown: number): string => quote(nameOf(unknown));

  if (uncertainty) {
    const { withoutEffect, inseparable, determined, inverseCurvature, freedom } = uncertainty;
    for (const unknown of withoutEffect) {
      warnings.add(
        `The data do not determine ${quoted(unknown)}: near this value it has no steady effect on the measured signals.`,
      );
    }
    for (const group of inseparable) {
      warnings.add(
        `The data cannot tell ${group.map(quoted).join(' from ')}: other values of them fit as well. ` +
          'Fix one with --set, or measure another signal.',
      );
    }
    if (freedom < 1)
      warnings.add(
        'There are no more measurements than unknowns, so there are no standard errors.',
      );

    const slopes = box.slopesAt(point);
    const spreadOf = (unknown: number): number => Math.sqrt(inverseCurvature(unknown, unknown));
    for (const one of freedom < 1 ? [] : determined) {
      const error = spreadOf(one) * Math.sqrt(cost / freedom);
      errors.set(one, error * slopes[one]);
      if (error > 0.5)
        warnings.add(
          `The data hardly determine ${quoted(one)}: its standard error is over half of its range.`,
        );
      const row = determined.map((other): [string, number] => {
        const correlation =
          one === other ? 1 : inverseCurvature(one, other) / spreadOf(one) / spreadOf(other);
        if (one < other && Math.abs(correlation) > STRONG_CORRELATION) {
          warnings.add(
            `The data can hardly tell ${quoted(one)} from ${quoted(other)}: their correlation is ${correlation.toFixed(4)}.`,
          );
        }
        return [nameOf(other), correlation];
      });
      correlations.push([nameOf(one), Object.fromEntries(row)]);
    }
  }
  const parameters = found.map(([name, each], unknown) => [
    name,
    { ...each, standardError: errors.get(unknown) ?? null },
  ]);
  return {
    parameters: Object.fromEntries(parameters),
    correlations: Object.fromEntries(correlations),
  };
}
