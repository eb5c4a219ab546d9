import type { System } from '@couplet/core';

const REQUIRED_METHODS = ['evaluate', 'step', 'accept'];
const OPTIONAL_METHODS = ['rollback', 'readStates', 'sample', 'nextJump', 'dispose'];
const FLAGS = ['givesSlopes', 'keepsSteps', 'isStiff'];

/** A System as a module may give it: without states, it need not mention them. */
export type ModuleSystem = Omit<System, 'states' | 'readStates' | 'givesSlopes'> &
  Partial<Pick<System, 'states' | 'readStates' | 'givesSlopes'>>;

/** What kind of thing a value is, for a message. */
export function kindOf(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  if (Array.isArray(value)) return 'an array';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

/** The first way in which what a factory returned is not a System, if there is one. */
export function breachOfContract(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    return `its factory must return a System object, but returned ${kindOf(value)}`;
  }
  const system = value as Record<string, unknown>;
  return (
    badNames('inputs', system.inputs) ??
    badNames('outputs', system.outputs) ??
    badNames('states', system.states ?? []) ??
    badNames('discrete', system.discrete ?? []) ??
    badNames('unrecorded', system.unrecorded ?? []) ??
    badFlag(system) ??
    badMethod(system) ??
    badDescription(value as ModuleSystem)
  );
}

function badNames(key: string, names: unknown): string | undefined {
  if (!Array.isArray(names)) return `'${key}' must be an array of names, but is ${kindOf(names)}`;
  const seen = new Set<string>();
  for (const [index, name] of names.entries()) {
    if (typeof name !== 'string') return `${key}[${index}] must be a name, but is ${kindOf(name)}`;
    if (name.trim() === '') return `${key}[${index}] is empty`;
    if (seen.has(name)) return `'${name}' stands twice in '${key}'`;
    seen.add(name);
  }
  return undefined;
}

function badFlag(system: Record<string, unknown>): string | undefined {
  const bad = FLAGS.find((name) => typeof (system[name] ?? false) !== 'boolean');
  return bad && `'${bad}' must be true or false, but is ${kindOf(system[bad])}`;
}

function badMethod(system: Record<string, unknown>): string | undefined {
  const given = OPTIONAL_METHODS.filter((name) => system[name] !== undefined);
  const bad = [...REQUIRED_METHODS, ...given].find((name) => typeof system[name] !== 'function');
  return bad && `'${bad}' must be a method, but is ${kindOf(system[bad])}`;
}

function badDescription(system: ModuleSystem): string | undefined {
  const { inputs, outputs, states = [], discrete = [], unrecorded = [] } = system;
  if (states.length > 0 && !system.readStates) return `it has states, so it needs 'readStates'`;
  const stranger = discrete.find((name) => !inputs.includes(name) && !outputs.includes(name));
  if (stranger) return `'${stranger}' in 'discrete' is neither an input nor an output`;
  const hidden = unrecorded.find((name) => !outputs.includes(name));
  if (hidden) return `'${hidden}' in 'unrecorded' is not an output`;
  const { inputGuesses = inputs.map(() => 0) } = system;
  const areNumbers = Array.isArray(inputGuesses) && inputGuesses.every(Number.isFinite);
  if (!areNumbers || inputGuesses.length !== inputs.length) {
    return `'inputGuesses' must hold a number for each input`;
  }
  return badFeedthrough(system);
}

function badFeedthrough({ inputs, outputs, feedthrough }: ModuleSystem): string | undefined {
  const isInput = (index: number): boolean => Number.isInteger(index) && index in inputs;
  const fits =
    feedthrough === undefined ||
    (Array.isArray(feedthrough) &&
      feedthrough.length === outputs.length &&
      feedthrough.every((row) => Array.isArray(row) && row.every(isInput)));
  if (fits) return undefined;
  return `'feedthrough' must hold an array of input indices for each of the ${outputs.length} outputs`;
}
