import {
  ExpressionError,
  isName,
  substitute,
  symbol,
  symbolsOf,
  type Expression,
} from '@couplet/compiler';
import { parseTokens, tokenize, type Dialect, type Token } from '@couplet/compiler/internal';
import { InputError } from '@couplet/core';
import { quote, unknownName } from './input/names.js';
import { REDUCTIONS } from './keys.js';
import { lookupFunctions } from './lookups/lookup.js';
import type { Metric, Model } from './model.js';
import { cloneable } from './read/cloneable.js';
import { Budget } from './read/vocabulary.js';
import { originalName } from './transform/merged-columns.js';

const FORM = /^([^=(]*)=\s*(\w+)\s*\((.*)\)\s*$/su;
const CONTINUES_NAME = /^[\p{ID_Continue}.[]/u;

/** What a metric's formula may use. */
interface Context {
  readonly model: Model;
  readonly columns: readonly string[];
  readonly functions: Dialect['functions'];
}

/** The model's own metrics, then these. One of these replaces the model's of the same name. */
export function resolveMetrics(
  model: Model,
  texts: readonly string[],
  runningColumns: readonly string[],
): Metric[] {
  const running = new Map(
    runningColumns.map((column) => [originalName(model, column), symbol(column)]),
  );
  const columns = [...running.keys()];
  const given = parseMetrics(texts, model, columns);
  const kept = (model.metrics ?? []).filter((own) => !given.some(({ name }) => name === own.name));
  const keptTexts = kept.map(({ text }) => text);
  const metrics = [...parseMetrics(keptTexts, model, columns), ...given];
  checkMetrics(metrics, columns);
  if (!model.merged) return metrics;
  return metrics.map((metric) => withFormula(metric, substitute(metric.formula, running)));
}

/**
 * Reads texts such as `peak=max(abs(body.x))`. A black box may name its signals in any way, as in
 * `pump.flow rate`, and those are found only if `columns` lists them.
 */
export function parseMetrics(
  texts: readonly string[],
  model: Model,
  columns: readonly string[] = [],
): Metric[] {
  if (texts.length === 0) return [];
  const called = model.lookups?.filter(({ name }) =>
    texts.some((text) => text.normalize().includes(name)),
  );
  const context = { model, columns, functions: lookupFunctions(called) };
  return texts.map((text) => parseMetric(text, context));
}

/** Throws unless every signal that the metrics use is one of these columns. */
export function checkMetrics(metrics: readonly Metric[], columns: readonly string[]): void {
  const known = new Set(columns);
  for (const { name, formula } of metrics) {
    for (const used of symbolsOf(formula)) {
      if (!used.includes('.') || known.has(used)) continue;
      throw new InputError(unknownName('state or output', used, columns, inMetric(name)));
    }
  }
}

function inMetric(name: string): string {
  return ` in metric ${quote(name)}`;
}

function parseMetric(written: string, context: Context): Metric {
  const parts = FORM.exec(written.normalize());
  if (!parts) {
    throw new InputError(
      `The metric ${quote(written)} is not of the form NAME=REDUCTION(FORMULA), as in ` +
        `peak=max(body.x), where the reduction is one of ${REDUCTIONS.join(', ')}.`,
    );
  }
  const [name, word, inner] = parts.slice(1).map((part) => part.trim());
  if (!isName(name)) {
    throw new InputError(
      `The metric ${quote(written)} needs a name of letters, digits and _, not beginning with a digit.`,
    );
  }
  const reduction = REDUCTIONS.find((known) => known === word);
  if (!reduction) throw new InputError(unknownName('reduction', word, REDUCTIONS, inMetric(name)));

  const [formula, time, ...more] = parseArguments(name, inner, context);
  if (more.length > 0 || (time !== undefined) !== (reduction === 'at')) {
    const form = reduction === 'at' ? 'at(FORMULA, TIME)' : `${reduction}(FORMULA)`;
    throw new InputError(`The metric ${quote(name)} must have the form ${form}.`);
  }
  for (const used of time ? symbolsOf(time) : []) {
    if (context.model.parameters.has(used)) continue;
    throw new InputError(`The time${inMetric(name)} may use only parameters, not ${quote(used)}.`);
  }
  return withFormula({ name, text: `${name}=${reduction}(${inner})`, reduction, time }, formula);
}

function withFormula(
  { name, text, reduction, time }: Omit<Metric, 'formula'>,
  formula: Expression,
): Metric {
  return cloneable({ name, text, reduction, formula, ...(time && { time }) }, [
    formula,
    time ?? formula,
  ]);
}

function parseArguments(
  metric: string,
  text: string,
  { model, columns, functions }: Context,
): Expression[] {
  const budget = new Budget();
  const dialect: Dialect = {
    wholeNumber: (name) => model.sizes?.get(name),
    functions,
    reserve(tokens, offset) {
      const problem = budget.spend('repeatedTokens', tokens);
      if (problem) throw new ExpressionError(problem, offset);
    },
    variable(name) {
      if (name.includes('.') || name === 't' || model.parameters.has(name)) return symbol(name);
      const owned = columns.find((column) => column.endsWith(`.${name}`));
      const valid = owned ? [owned] : [...columns, ...model.parameters.keys()];
      throw new InputError(unknownName('state or output', name, valid, inMetric(metric)));
    },
  };
  const mentioned = columns.filter((column) => text.includes(column));
  mentioned.sort((one, other) => other.length - one.length);
  const knownNameAt = (_: string, offset: number): string | undefined =>
    mentioned.find(
      (column) =>
        text.startsWith(column, offset) && !CONTINUES_NAME.test(text.slice(offset + column.length)),
    );
  try {
    const tokens = tokenize(text, { dottedNames: true, arrays: true, knownNameAt });
    return splitAtCommas(tokens).map((argument) => parseTokens(argument, dialect));
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    throw new InputError(
      `In metric ${quote(metric)}, at character ${error.offset + 1} of ${quote(text)}: ${error.message}`,
    );
  }
}

function splitAtCommas(tokens: readonly Token[]): Token[][] {
  const parts: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    if (token.text === '(' || token.text === '[') depth++;
    if (token.text === ')' || token.text === ']') depth--;
    if (depth < 0) {
      const problem = 'a metric is one reduction, so put the whole formula inside it';
      throw new ExpressionError(problem, token.offset);
    }
    const isSplit = token.text === ',' && depth === 0;
    parts[parts.length - 1].push(isSplit ? { ...token, kind: 'end', text: '' } : token);
    if (isSplit) parts.push([]);
  }
  return parts;
}
