import { constant, symbol } from '@couplet/compiler';
import { InputError, type Connection } from '@couplet/core';
import {
  readSystemStructure,
  type Component,
  type FmuValue,
  type SystemStructure,
  chooseStepping,
  Signals,
  type Experiment,
} from '@couplet/fmi/internal';
import { basename, extname, resolve } from 'node:path';
import type { Model, SetValue } from '../model.js';
import { fitToGrid, stepByRule } from '../step-rule.js';
import { fmuAt } from './archives.js';
import type { PackagedFmuSpec } from './set-values.js';

/** For a file that gives no stop time, or no step. */
const DEFAULT_DURATION = 1;
const DEFAULT_STEPS = 500;

async function loneFmu(path: string): Promise<SystemStructure> {
  const fmu = await fmuAt({ path });
  const name = basename(path, extname(path)).replaceAll('.', '_');
  const { experiment } = fmu.description;
  return {
    components: [{ name, fmu, set: new Map() }],
    connections: [],
    experiment,
    files: [path],
    warnings: [],
  };
}

function timeOf(
  { start = 0, stop, step }: Experiment,
  components: readonly Component[],
  file: string,
): Pick<Model, 'time' | 'stepRule'> {
  // Some tools write a stop time of 0 where they have none.
  const end = stop !== undefined && stop > start ? stop : start + DEFAULT_DURATION;
  if (!(end > start && Number.isFinite(end - start))) {
    throw new InputError(`The default experiment cannot run from ${start} to ${end}.`, { file });
  }
  const wishes = components.flatMap(({ fmu }) => fmu.description.experiment.step ?? []);
  const grids = components.flatMap(
    (component) => chooseStepping(component.fmu, component).capabilities.fixedInternalStep ?? [],
  );
  const grid = Math.max(0, ...grids);
  const named = step ?? (wishes.length > 0 ? fitToGrid(Math.min(...wishes), grid) : undefined);
  if (named !== undefined) return { time: { start, stop: end, step: named } };
  const stepRule = { steps: DEFAULT_STEPS, grid };
  return { time: { start, stop: end, step: stepByRule(stepRule, end - start) }, stepRule };
}

function literal(value: FmuValue): SetValue {
  if (typeof value === 'object') return value.map((element) => constant(element));
  return typeof value === 'number' ? constant(value) : value;
}

/** Makes a parameter of each number that the FMU lets be set, for `--set` and `--vary`. */
function specOf(
  { name, fmu, set: bound, interface: wanted }: Component,
  connections: readonly Connection[],
  addParameter: (variable: string, value: number) => string,
): PackagedFmuSpec {
  const { description, location } = fmu;
  const set = new Map([...bound].map(([variable, value]) => [variable, literal(value)]));
  const defaults = new Map<string, number>();
  const connected = new Set(
    connections.filter(({ input }) => input.system === name).map(({ input }) => input.name),
  );
  const aliased = new Set([...bound.keys()].map((given) => description.byName.get(given)));
  for (const variable of description.variables) {
    const value =
      bound.get(variable.name) ?? (aliased.has(variable) ? undefined : variable.start?.[0]);
    const isFree =
      variable.isSettable &&
      variable.causality !== 'structuralParameter' &&
      !connected.has(variable.name);
    if (
      !isFree ||
      variable.dimensions.length > 0 ||
      typeof value !== 'number' ||
      !Number.isFinite(value)
    )
      continue;
    set.set(variable.name, symbol(addParameter(variable.name, value)));
    if (!bound.has(variable.name)) defaults.set(variable.name, value);
  }
  const hasOutputs = new Signals(description, bound).withCausality('output').length > 0;
  return {
    kind: 'fmu',
    name,
    path: location.path,
    ...(location.entry !== undefined && { entry: location.entry }),
    ...(wanted && { interface: wanted }),
    set,
    defaults,
    sources: connections
      .filter(({ output }) => output.system === name)
      .map(({ output }) => output.name),
    // An FMU without outputs would otherwise give a result without columns.
    record: hasOutputs ? [] : description.states.map((state) => state.name),
    integrator: {},
  };
}

/** Reads a lone `.fmu`, an `.ssp` or an `.ssd` as a model, on its default experiment. */
export async function loadPackagedModel(path: string): Promise<Model> {
  const file = resolve(path);
  const isLone = extname(file).toLowerCase() === '.fmu';
  const { components, connections, experiment, files, warnings } = await (
    isLone ? loneFmu : readSystemStructure
  )(file);
  const parameters = new Map<string, number>();
  const systems = components.map((component) =>
    specOf(component, connections, (variable, value) => {
      const name = isLone ? variable : `${component.name}.${variable}`;
      if (parameters.has(name))
        throw new InputError(`Two variables have the full name '${name}'.`, { file });
      parameters.set(name, value);
      return name;
    }),
  );
  return {
    file,
    files: files.filter((other) => other !== file),
    ...timeOf(experiment, components, file),
    parameters,
    systems,
    connections,
    warnings,
    coupling: experiment.tolerance === undefined ? {} : { tolerance: experiment.tolerance },
  };
}
