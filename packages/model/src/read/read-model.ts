import { symbolsOf, type Expression } from '@couplet/compiler';
import type { TimeSpan } from '@couplet/core';
import { resolve } from 'node:path';
import { nearestName, quote, unknownName } from '../input/names.js';
import { readText } from '../input/text.js';
import { KEYS, MODEL_FORMAT } from '../keys.js';
import { LIMITS, timeProblem } from '../limits.js';
import { lookupFunctions } from '../lookups/lookup.js';
import { RangeChecker } from '../lookups/range-checks.js';
import type { Model } from '../model.js';
import { sizeProblem } from '../sizes.js';
import { formulasOf } from '../specs.js';
import { checkTiming } from '../timing.js';
import { cloneable } from './cloneable.js';
import { parseDocument } from './document.js';
import { Entry } from './entry.js';
import { readFormula } from './formulas.js';
import { checkConnections, readConnections, type WrittenConnection } from './read-connections.js';
import { readCoupling } from './read-coupling.js';
import { readDelay } from './read-delay.js';
import { readEquations } from './read-equations.js';
import { readLookups } from './read-lookups.js';
import { readMetrics } from './read-metrics.js';
import { readModule } from './read-module.js';
import { readTable } from './read-table.js';
import type { Reading, ReadSystem } from './reading.js';
import { repeatedEntries } from './repeats.js';
import { checkSymbolName, readNumber, readPositive } from './values.js';
import { vocabularyOf } from './vocabulary.js';

const KIND_KEYS = ['fmu', 'module', 'table', 'delay'] as const;

/** Reads and checks a model file in YAML or JSON. */
export async function readModel(file: string): Promise<Model> {
  return readModelText(file, await readText(file, LIMITS.modelBytes));
}

/** As `readModel`, given the file's text, and perhaps other sizes than it has. */
export async function readModelText(
  file: string,
  text: string,
  otherSizes?: ReadonlyMap<string, number>,
): Promise<Model> {
  const root = Entry.rootOf(parseDocument(file, text));
  if (root.isEmpty) root.fail('The file is empty.');
  checkFormat(root);
  const fields = root.fields(KEYS.model);
  if (!fields.format) root.lacks('format', `format: ${MODEL_FORMAT}`);
  const time = readTime(fields.time ?? root.lacks('time', 'time: { stop: 10, step: 0.01 }'));
  const coupling = readCoupling(fields.coupling);
  const notes = { files: new Set<string>(), warnings: [] };
  const sizes = otherSizes ?? readSizes(fields.sizes);
  const lookups = await readLookups(fields.lookups, notes);
  const functions = lookupFunctions(lookups);
  const vocabulary = vocabularyOf(sizes, functions);
  const written = readConnections(fields.connections?.using(vocabulary));
  const parameters = readParameters(fields.parameters?.using(vocabularyOf(sizes)));
  const ranges = new RangeChecker(functions.values());
  const reading: Reading = { parameters, ranges, usedOutputs: outputsUsedBy(written), ...notes };
  const systems = await readSystems(
    fields.systems?.using(vocabulary) ??
      root.lacks('systems', 'systems: { clock: { outputs: { now: t } } }'),
    reading,
  );
  const model: Model = {
    file: resolve(file),
    files: [...reading.files],
    time,
    parameters,
    ...(sizes.size > 0 && {
      sizes,
      source: { text, sizedParameters: readSizedParameters(fields.parameters) },
    }),
    ...(lookups.length > 0 && { lookups }),
    systems: [...systems.values()].map(({ spec }) => cloneable(spec, formulasOf(spec))),
    connections: await checkConnections(written, systems, reading.warnings),
    coupling,
    connectionPlaces: new Map(written.map(({ entry }) => [entry.name, entry.place])),
    warnings: reading.warnings,
  };
  // A run may yet change the parameters, and checks the formulas that use them.
  checkTiming({ file, systems: model.systems }, new Map());
  return fields.metrics ? { ...model, metrics: readMetrics(fields.metrics, model) } : model;
}

/** This comes first, since the keys of another format would only be unknown. */
function checkFormat(root: Entry): void {
  const format = root.entries().find(({ name }) => name === 'format');
  if (format && readNumber(format) !== MODEL_FORMAT) {
    format.fail(`This version of Couplet reads format ${MODEL_FORMAT}, not ${format.text()}.`);
  }
}

function readTime(entry: Entry): TimeSpan {
  const { start, stop, step } = entry.fields(KEYS.time);
  const time = {
    start: start ? readNumber(start) : 0,
    stop: readNumber(stop ?? entry.lacks('stop', 'stop: 10')),
    step: readPositive(step ?? entry.lacks('step', 'step: 0.01')),
  };
  const problem = timeProblem(time);
  return problem === undefined ? time : entry.fail(problem);
}

function readSizes(mapping: Entry | undefined): Map<string, number> {
  const sizes = new Map<string, number>();
  for (const entry of mapping?.entries() ?? []) {
    checkSymbolName(entry, entry.name, 'a size');
    const value = readNumber(entry);
    const problem = sizeProblem(entry.name, value);
    if (problem) entry.failAt(0, problem);
    sizes.set(entry.name, value);
  }
  return sizes;
}

function readParameters(parameters: Entry | undefined): Map<string, number> {
  const entries = parameters?.entries() ?? [];
  for (const entry of entries) {
    checkSymbolName(entry, entry.name, 'a parameter');
    if (entry.vocabulary.sizes.has(entry.name)) {
      entry.fail(`${quote(entry.name)} is a parameter, and also a size. Rename one of them.`);
    }
  }
  return new Map(entries.map((entry) => [entry.name, readNumber(entry)]));
}

/** Read without the values of the sizes, a formula keeps their names. */
function readSizedParameters(parameters: Entry | undefined): Map<string, Expression> {
  const formulas = (parameters?.entries() ?? []).map(
    (entry) => [entry.name, readFormula(entry)] as const,
  );
  return new Map(formulas.filter(([, formula]) => symbolsOf(formula).size > 0));
}

function outputsUsedBy(connections: readonly WrittenConnection[]): Map<string, Set<string>> {
  const used = new Map<string, Set<string>>();
  for (const { output } of connections) {
    used.set(output.system, (used.get(output.system) ?? new Set()).add(output.name));
  }
  return used;
}

async function readSystems(entry: Entry, reading: Reading): Promise<Map<string, ReadSystem>> {
  const entries = repeatedEntries(entry, 'label');
  if (entries.length === 0) entry.fail('A model needs at least one system.');
  if (entries.length > LIMITS.systems) {
    entry.fail(`The model has ${entries.length} systems, over the limit of ${LIMITS.systems}.`);
  }
  const systems = new Map<string, ReadSystem>();
  for (const system of entries) systems.set(system.name, await readSystem(system, reading));
  return systems;
}

async function readSystem(system: Entry, reading: Reading): Promise<ReadSystem> {
  if (system.name.includes('.')) {
    system.fail(
      `${quote(system.name)} cannot be the name of a system: in a connection, the first dot ` +
        'ends the name.',
    );
  }
  switch (kindOf(system)) {
    case 'fmu':
      return (await import('./read-fmu.js')).readFmu(system, reading);
    case 'module':
      return readModule(system, reading);
    case 'table':
      return readTable(system, reading);
    case 'delay':
      return readDelay(system, reading);
    case undefined:
      return readEquations(system, reading);
  }
}

/** A system without the key of another kind is one of equations, unless that key is misspelt. */
function kindOf(system: Entry): (typeof KIND_KEYS)[number] | undefined {
  const entries = system.entries();
  const kind = KIND_KEYS.find((key) => entries.some(({ name }) => name === key));
  if (kind) return kind;
  const validKeys = [...KEYS.equations, ...KIND_KEYS];
  for (const entry of entries) {
    const nearest = nearestName(entry.name, validKeys);
    if (KIND_KEYS.some((key) => key === nearest)) {
      entry.fail(unknownName('key', entry.name, validKeys, ` in ${system.label}`));
    }
  }
  return undefined;
}
