import { InputError, type Connection, type SystemDescription } from '@couplet/core';
import {
  type Fmu,
  choosePorts,
  chooseStepping,
  conversion,
  doubtAbout,
  namesOf,
  resolveStartValues,
  Signals,
  type Unit,
} from '@couplet/fmi/internal';
import { posix } from 'node:path';
import type { FmuSpec } from '../model.js';
import { fmuAt } from './archives.js';
import { constantValues, isConstant, type PackagedFmuSpec } from './set-values.js';

/** What an FMU offers, as far as its description tells. */
export interface FmuSummary extends Pick<SystemDescription, 'inputs' | 'outputs' | 'states'> {
  readonly fmiVersion: string;
  /** The inputs and outputs that are strings. */
  readonly textPorts: Readonly<Record<'input' | 'output', readonly string[]>>;
  /** The inputs that change in jumps. */
  readonly discrete: readonly string[];
  /** The names that `set` takes: variables, and the elements of arrays. */
  readonly settable: readonly string[];
  readonly recordable: readonly string[];
  /** The settable variables that take text. */
  readonly textual: readonly string[];
  /** The names of the items of each enumeration variable. */
  readonly items: ReadonlyMap<string, readonly string[]>;
  /** Of inputs and outputs. */
  readonly units: ReadonlyMap<string, Unit>;
  readonly oncePerProcess: boolean;
  /** Whether it has further libraries beside its binary. */
  readonly shipsLibraries: boolean;
}

/** The numeric outputs of an FMU, and the other variables that drive connections. */
export function outputsOf(signals: Signals, { sources = [] }: PackagedFmuSpec): string[] {
  return [...new Set([...namesOf(signals.withCausality('output')), ...sources])];
}

/** Reads an FMU's description, and refuses one that cannot run here. None of its code runs. */
export async function describeFmu(spec: FmuSpec): Promise<FmuSummary> {
  const fmu = await fmuAt(spec);
  const { fmiVersion, byName } = fmu.description;
  const { capabilities, binary } = chooseStepping(fmu, spec);
  const signals = new Signals(fmu.description, constantValues(spec));
  const ports = choosePorts(signals, {
    inputs: namesOf(signals.withCausality('input')),
    outputs: outputsOf(signals, spec),
    record: spec.record.filter((name) => signals.named(name).length > 0),
  });
  const variables = [...byName];
  const settable = variables.filter(([, { isSettable }]) => isSettable);
  const textsOf = (kind: string): string[] =>
    variables.flatMap(([name, { causality }]) =>
      causality === kind && signals.text(name) ? name : [],
    );
  const withElements = (name: string): string[] => [
    ...new Set([name, ...namesOf(signals.named(name))]),
  ];
  return {
    fmiVersion,
    inputs: namesOf(ports.inputs),
    outputs: namesOf(ports.outputs),
    states: namesOf(ports.states),
    textPorts: { input: textsOf('input'), output: textsOf('output') },
    discrete: namesOf(ports.inputs.filter(({ variable }) => !variable.isContinuous)),
    get settable() {
      return settable.flatMap(([name]) => withElements(name));
    },
    get recordable() {
      return variables.flatMap(([name]) =>
        signals.named(name).length > 0 ? withElements(name) : [],
      );
    },
    textual: settable.filter(([, { type }]) => type === 'String').map(([name]) => name),
    items: new Map(
      settable.flatMap(([name, { items }]) => (items ? [[name, [...items.keys()]]] : [])),
    ),
    units: new Map(
      [...ports.inputs, ...ports.outputs].flatMap(({ name, variable: { unit } }) =>
        unit ? [[name, unit]] : [],
      ),
    ),
    oncePerProcess: capabilities.oncePerProcess,
    shipsLibraries: fmu.files.some(
      (file) => file !== binary.path && file.startsWith(posix.dirname(binary.path)),
    ),
  };
}

function isDimension({ description }: Fmu, name: string): boolean {
  const reference = description.byName.get(name)?.reference;
  return description.variables.some(({ dimensions }) =>
    dimensions.some((dimension) => 'reference' in dimension && dimension.reference === reference),
  );
}

/** Throws an `InputError`, without a place, if a variable cannot take its `set` value. */
export async function checkSetting(spec: FmuSpec, name: string): Promise<void> {
  const fmu = await fmuAt(spec);
  const value = spec.set.get(name);
  if (value === undefined) return;
  if (!isConstant(value) && isDimension(fmu, name)) {
    throw new InputError(
      `'${name}' sizes arrays, so it must be a number, not a formula of parameters.`,
    );
  }
  const constants = constantValues(spec);
  const signals = new Signals(fmu.description, constants);
  const constant = constants.get(name);
  if (constant !== undefined)
    resolveStartValues(fmu.description, signals, new Map([[name, constant]]));
  const count = signals.named(name).length;
  if (Array.isArray(value) && value.length !== count) {
    throw new InputError(`'${name}' has ${count} elements, not ${value.length}.`);
  }
}

/** Converts between two declared units. Throws an `InputError` if they are incompatible. */
export function connectionUnits(
  output: Unit | undefined,
  input: Unit | undefined,
  warn?: (message: string) => void,
): Pick<Connection, 'gain' | 'offset'> {
  const doubt = doubtAbout(output, input);
  if (doubt) warn?.(doubt);
  const { gain, offset } = conversion(output, input);
  return { ...(gain !== 1 && { gain }), ...(offset !== 0 && { offset }) };
}
