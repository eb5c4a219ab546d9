import { isName } from '@couplet/compiler';
import { InputError } from '@couplet/core';
import { REDUCTIONS, type Metric } from '@couplet/kernel/internal';
import { quote, unknownName } from '@couplet/model/internal';

const FORM = /^([^=]*)=\s*(\w+)\s*\((.*)\)\s*$/su;

/** Reads `NAME=max(system.output)`. Its column is checked once the model's are known. */
export function parseMetric(text: string): Metric {
  const parts = FORM.exec(text.normalize());
  if (!parts) {
    throw new InputError(
      `The metric ${quote(text)} is not of the form NAME=REDUCTION(SYSTEM.SIGNAL), ` +
        `where the reduction is one of ${REDUCTIONS.join(', ')}.`,
    );
  }
  const [name, word, column] = parts.slice(1).map((part) => part.trim());
  if (!isName(name)) {
    throw new InputError(
      `The metric ${quote(text)} needs a name of letters, digits and _, not beginning with a digit.`,
    );
  }
  const reduction = REDUCTIONS.find((known) => known === word);
  if (!reduction) {
    throw new InputError(unknownName('reduction', word, REDUCTIONS, ` in metric ${quote(name)}`));
  }
  return { name, reduction, column };
}

/** The metric as `parseMetric` reads it. */
export function metricText({ name, reduction, column }: Metric): string {
  return `${name}=${reduction}(${column})`;
}

/** Throws unless the metric reduces one of these columns. */
export function checkMetric({ name, column }: Metric, columns: readonly string[]): void {
  if (columns.includes(column)) return;
  const problem = unknownName('state or output', column, columns, ` in metric ${quote(name)}`);
  const hint = /[-+*/^(]/.test(column) ? ' To reduce a formula, make it an output.' : '';
  throw new InputError(problem + hint);
}
