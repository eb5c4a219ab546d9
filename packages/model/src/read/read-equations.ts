import { quote, unknownName } from '../input/names.js';
import { KEYS } from '../keys.js';
import type { NamedExpression, StateSpec } from '../model.js';
import type { Entry } from './entry.js';
import type { Reading, ReadSystem } from './reading.js';
import { Scope } from './scope.js';
import { readIntegrator } from './values.js';

/** Reads a system of equations. */
export function readEquations(system: Entry, { parameters }: Reading): ReadSystem {
  const fields = system.fields(KEYS.equations);
  const inputEntries = fields.inputs?.items() ?? [];
  const stateEntries = fields.states?.entries() ?? [];
  const outputEntries = fields.outputs?.entries() ?? [];
  const outputNames = outputEntries.map(({ name }) => name);

  const scope = new Scope(system.name, parameters, outputNames);
  for (const entry of inputEntries) scope.declare(entry, entry.text(), 'an input');
  for (const entry of stateEntries) scope.declare(entry, entry.name, 'a state');
  scope.define(fields.define?.entries() ?? []);

  const stateNames = new Set(stateEntries.map(({ name }) => name));
  const derivatives = new Map<string, Entry>();
  for (const entry of fields.derivatives?.entries() ?? []) {
    if (!stateNames.has(entry.name)) {
      entry.fail(unknownName('state', entry.name, stateNames, ` in ${fields.derivatives?.label}`));
    }
    derivatives.set(entry.name, entry);
  }

  const requiredInputs = new Map(inputEntries.map((entry) => [entry.text(), entry]));
  const inputs = [...requiredInputs.keys()];
  return {
    spec: {
      kind: 'equations',
      name: system.name,
      inputs,
      states: stateEntries.map((entry) => readState(entry, derivatives.get(entry.name), scope)),
      outputs: outputEntries.map((entry) => readOutput(entry, stateNames, scope)),
      integrator: readIntegrator(fields.integrator),
    },
    ports: { inputs: new Set(inputs), outputs: new Set(outputNames) },
    requiredInputs,
  };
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
    start: scope.startValue(state),
    derivative: scope.formula(derivative),
  };
}

/** An output may have a state's name only if it is that state: the two share a result column. */
function readOutput(entry: Entry, stateNames: ReadonlySet<string>, scope: Scope): NamedExpression {
  const { name } = entry;
  const expression = scope.formula(entry);
  const isThatState = expression.kind === 'symbol' && expression.name === name;
  if (stateNames.has(name) && !isThatState) {
    entry.fail(
      `The output ${quote(name)} has the name of a state but another value, so results would ` +
        'have two columns of that name. Rename the output.',
    );
  }
  return { name, expression };
}
