import type { Expression } from '@couplet/compiler';
import { quote, unknownName } from '../input/names.js';
import { KEYS } from '../keys.js';
import type { EquationSpec, NamedExpression, StateSpec } from '../model.js';
import type { Entry } from './entry.js';
import { readEvents } from './read-events.js';
import type { Reading, ReadSystem } from './reading.js';
import { missingElement, repeatedEntries, repeatedItems } from './repeats.js';
import { Scope } from './scope.js';
import { readIntegrator } from './values.js';

/** Reads a system of equations. */
export function readEquations(
  system: Entry,
  { parameters, ranges, warnings }: Reading,
): ReadSystem {
  const fields = system.fields(KEYS.equations);
  const inputs = repeatedItems(fields.inputs);
  const states = repeatedEntries(fields.states, 'variable');
  const discrete = repeatedEntries(fields.discrete, 'variable');
  const outputs = repeatedEntries(fields.outputs, 'label');

  const scope = new Scope(system.name, parameters, namesOf(outputs));
  for (const entry of inputs) scope.declare(entry, 'an input');
  for (const entry of states) scope.declare(entry, 'a state');
  for (const entry of discrete) scope.declare(entry, 'a discrete variable');
  scope.define(repeatedEntries(fields.define, 'variable'));

  const derivatives = derivativesOf(fields.derivatives, namesOf(states), scope);
  const columns = namesOf([...states, ...discrete]);
  const events = readEvents(fields.events, scope, warnings);
  const spec: EquationSpec = {
    kind: 'equations',
    name: system.name,
    inputs: inputs.map(({ name }) => name),
    states: states.map((entry) => readState(entry, derivatives.get(entry.name), scope)),
    ...(discrete.length > 0 && {
      discrete: discrete.map((entry) => ({ name: entry.name, start: readStart(entry, scope) })),
    }),
    ...(events.length > 0 && { events }),
    outputs: outputs.map((entry) => readOutput(entry, columns, scope)),
    integrator: readIntegrator(fields.integrator),
  };
  const rangeChecks = ranges.checksOf(spec);
  return {
    spec: rangeChecks.length > 0 ? { ...spec, rangeChecks } : spec,
    ports: { inputs: namesOf(inputs), outputs: namesOf(outputs) },
    requiredInputs: new Map(inputs.map((entry) => [entry.name, entry])),
  };
}

function namesOf(entries: readonly Entry[]): Set<string> {
  return new Set(entries.map(({ name }) => name));
}

function derivativesOf(
  mapping: Entry | undefined,
  states: ReadonlySet<string>,
  scope: Scope,
): Map<string, Entry> {
  const entries = repeatedEntries(mapping, 'variable');
  for (const entry of entries.filter(({ name }) => !states.has(name))) {
    const { name } = entry;
    if (scope.roleOf(name) === 'a discrete variable') {
      entry.fail(`${quote(name)} is a discrete variable, which has no derivative: events set it.`);
    }
    entry.fail(
      missingElement(name, states) ?? unknownName('state', name, states, ` in ${mapping?.label}`),
    );
  }
  return new Map(entries.map((entry) => [entry.name, entry]));
}

function readStart(entry: Entry, scope: Scope): Expression {
  return scope.parameterFormula(entry, `The start value of ${quote(entry.name)}`);
}

function readState(state: Entry, derivative: Entry | undefined, scope: Scope): StateSpec {
  if (!derivative) {
    state.fail(
      `The state ${quote(state.name)} has no derivative. Add one under 'derivatives', ` +
        'which is 0 for a state that stays constant.',
    );
  }
  return {
    name: state.name,
    start: readStart(state, scope),
    derivative: scope.formula(derivative),
  };
}

/** An output may have a state's name only if it is that state: the two share a result column. */
function readOutput(entry: Entry, columns: ReadonlySet<string>, scope: Scope): NamedExpression {
  const { name } = entry;
  const expression = scope.formula(entry);
  const isThatState = expression.kind === 'symbol' && expression.name === name;
  if (columns.has(name) && !isThatState) {
    entry.fail(
      `The output ${quote(name)} has the name of ${scope.roleOf(name)} but another value, so results would ` +
        'have two columns of that name. Rename the output.',
    );
  }
  return { name, expression };
}
