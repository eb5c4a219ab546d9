import { InputError, type SystemDescription } from '@couplet/core';
import type { ModelDescription, Variable } from '../description/description.js';
import type { Signal, Signals } from '../description/signals.js';
import type { FmuSystemOptions } from './options.js';

/** The signals through which a system shows an FMU. */
export interface Ports {
  readonly inputs: readonly Signal[];
  readonly outputs: readonly Signal[];
  /** The recorded variables that are not outputs. */
  readonly states: readonly Signal[];
}

export function namesOf(signals: readonly Signal[]): string[] {
  return signals.map(({ name }) => name);
}

/** Finds the signals for these names. An array's name stands for all of its elements. */
export function choosePorts(
  signals: Signals,
  names: Pick<FmuSystemOptions, 'inputs' | 'outputs' | 'record'>,
): Ports {
  const find = (name: string): Signal[] => {
    const found = signals.named(name);
    if (found.length > 0 || signals.isArray(name)) return found;
    throw new InputError(`The FMU has no numeric variable '${name}'.`);
  };
  const findPort = (name: string): Signal | Signal[] => signals.text(name) ?? find(name);
  const inputs = names.inputs?.flatMap(findPort) ?? [];
  const stray = inputs.find(({ variable }) => variable.causality !== 'input');
  if (stray) throw new InputError(`'${stray.name}' is not an input of the FMU.`);
  const outputs = names.outputs?.flatMap(findPort) ?? signals.withCausality('output');
  const recorded = new Map(names.record?.flatMap(find).map((signal) => [signal.name, signal]));
  for (const { name } of outputs) recorded.delete(name);
  return { inputs, outputs, states: [...recorded.values()] };
}

function dependsOn(knowns: ReadonlySet<Variable> | undefined, { variable }: Signal): boolean {
  return knowns?.has(variable) ?? true;
}

/** For each output, the inputs that change it at once, after initialization. */
export function directFeedthrough({ dependencies }: ModelDescription, ports: Ports): number[][] {
  return ports.outputs.map(({ variable }) =>
    [...ports.inputs.keys()].filter((i) => dependsOn(dependencies.get(variable), ports.inputs[i])),
  );
}

/** What the orchestrator is told. It solves the start too, so dependencies there count as well. */
export function describePorts(
  description: ModelDescription,
  ports: Ports,
): Omit<SystemDescription, 'inputGuesses'> {
  const { inputs, outputs, states } = ports;
  const { initialDependencies } = description;
  const feedthrough = directFeedthrough(description, ports).map((direct, output) => {
    const { variable } = outputs[output];
    if (!initialDependencies.has(variable)) return direct;
    const knowns = initialDependencies.get(variable);
    return [
      ...new Set([...direct, ...[...inputs.keys()].filter((i) => dependsOn(knowns, inputs[i]))]),
    ];
  });
  return {
    inputs: namesOf(inputs),
    outputs: namesOf(outputs),
    states: namesOf(states),
    discrete: namesOf([...inputs, ...outputs, ...states].filter((s) => !s.variable.isContinuous)),
    unrecorded: namesOf(outputs.filter(({ variable }) => variable.type === 'String')),
    feedthrough,
  };
}
