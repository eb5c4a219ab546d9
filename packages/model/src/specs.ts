import type { Expression } from '@couplet/compiler';
import type { EquationSpec, NamedExpression, SystemSpec } from './model.js';

/** Whether a system is the user's own code, which may print, crash or hang. */
export function isBlackBox({ kind }: SystemSpec): boolean {
  return kind === 'module' || kind === 'fmu';
}

/** The roots of all formulas of a system. */
export function formulasOf(spec: SystemSpec): Expression[] {
  if (spec.kind === 'table') return [];
  if (spec.kind === 'delay') return spec.start ? [spec.delay, spec.start] : [spec.delay];
  if (spec.kind !== 'equations') {
    return [...spec.set.values()].flat().filter((value) => typeof value === 'object');
  }
  return [
    ...spec.states.flatMap(({ start, derivative }) => [start, derivative]),
    ...spec.outputs.map(({ expression }) => expression),
    ...(spec.discrete ?? []).map(({ start }) => start),
    ...(spec.events ?? []).flatMap(({ when, every, from, set }) => [
      ...[when, every, from].filter((formula) => formula !== undefined),
      ...set.map(({ expression }) => expression),
    ]),
    ...(spec.rangeChecks ?? []).map(({ isOutside }) => isOutside),
  ];
}

/** The names that give a system's result columns. A black box tells its own only once it runs. */
export function signalsOf(spec: SystemSpec): { name: string; states: string[]; outputs: string[] } {
  const namesOf = (list: readonly { name: string }[]): string[] => list.map(({ name }) => name);
  const states =
    spec.kind === 'equations' ? namesOf([...spec.states, ...(spec.discrete ?? [])]) : [];
  const outputs = 'outputs' in spec ? namesOf(spec.outputs) : [];
  return { name: spec.name, states, outputs: spec.kind === 'delay' ? ['y'] : outputs };
}

/** A system of equations with each of the formulas that `formulasOf` lists replaced. */
export function mapFormulas(
  spec: EquationSpec,
  map: (formula: Expression) => Expression,
): EquationSpec {
  const named = (list: readonly NamedExpression[]): NamedExpression[] =>
    list.map(({ name, expression }) => ({ name, expression: map(expression) }));
  return {
    ...spec,
    states: spec.states.map(({ name, start, derivative }) => ({
      name,
      start: map(start),
      derivative: map(derivative),
    })),
    discrete: spec.discrete?.map(({ name, start }) => ({ name, start: map(start) })),
    events: spec.events?.map(({ when, every, from, set, ...rest }) => ({
      ...rest,
      ...(when && { when: map(when) }),
      ...(every && { every: map(every) }),
      ...(from && { from: map(from) }),
      set: named(set),
    })),
    rangeChecks: spec.rangeChecks?.map((check) => ({ ...check, isOutside: map(check.isOutside) })),
    outputs: named(spec.outputs),
  };
}
