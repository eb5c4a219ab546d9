import type { TimeSpan } from '@couplet/core';
import { resolve } from 'node:path';
import { nearestName, quote, unknownName } from '../input/names.js';
import { KEYS, MODEL_FORMAT } from '../keys.js';
import { LIMITS, timeProblem } from '../limits.js';
import type { Model } from '../model.js';
import { cloneable } from './cloneable.js';
import { readDocument } from './document.js';
import { Entry } from './entry.js';
import { checkConnections, readConnections, type WrittenConnection } from './read-connections.js';
import { readCoupling } from './read-coupling.js';
import { readEquations } from './read-equations.js';
import { readModule } from './read-module.js';
import { readTable } from './read-table.js';
import type { Reading, ReadSystem } from './reading.js';
import { checkSymbolName, readNumber, readPositive } from './values.js';

const FILE_KINDS = ['fmu', 'module', 'table'] as const;

/** Reads and checks a model file in YAML or JSON. */
export async function readModel(file: string): Promise<Model> {
  const root = Entry.rootOf(await readDocument(file));
  if (root.isEmpty) root.fail('The file is empty.');
  checkFormat(root);
  const fields = root.fields(KEYS.model);
  if (!fields.format) root.lacks('format', `format: ${MODEL_FORMAT}`);
  const time = readTime(fields.time ?? root.lacks('time', 'time: { stop: 10, step: 0.01 }'));
  const coupling = readCoupling(fields.coupling);
  const written = readConnections(fields.connections);
  const reading: Reading = {
    parameters: readParameters(fields.parameters),
    usedOutputs: outputsUsedBy(written),
    files: new Set(),
    warnings: [],
  };
  const systems = await readSystems(
    fields.systems ?? root.lacks('systems', 'systems: { clock: { outputs: { now: t } } }'),
    reading,
  );
  return {
    file: resolve(file),
    files: [...reading.files],
    time,
    parameters: reading.parameters,
    systems: [...systems.values()].map(({ spec }) => cloneable(spec)),
    connections: await checkConnections(written, systems, reading.warnings),
    coupling,
    connectionPlaces: new Map(written.map(({ entry }) => [entry.name, entry.place])),
    warnings: reading.warnings,
  };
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

function readParameters(parameters: Entry | undefined): Map<string, number> {
  const entries = parameters?.entries() ?? [];
  for (const entry of entries) checkSymbolName(entry, entry.name, 'a parameter');
  return new Map(entries.map((entry) => [entry.name, readNumber(entry)]));
}

function outputsUsedBy(connections: readonly WrittenConnection[]): Map<string, Set<string>> {
  const used = new Map<string, Set<string>>();
  for (const { output } of connections) {
    used.set(output.system, (used.get(output.system) ?? new Set()).add(output.name));
  }
  return used;
}

async function readSystems(entry: Entry, reading: Reading): Promise<Map<string, ReadSystem>> {
  const entries = entry.entries();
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
    case undefined:
      return readEquations(system, reading);
  }
}

/** A system that names no file is one of equations, unless the key for its file is misspelt. */
function kindOf(system: Entry): (typeof FILE_KINDS)[number] | undefined {
  const entries = system.entries();
  const kind = FILE_KINDS.find((key) => entries.some(({ name }) => name === key));
  if (kind) return kind;
  const validKeys = [...KEYS.equations, ...FILE_KINDS];
  for (const entry of entries) {
    const nearest = nearestName(entry.name, validKeys);
    if (FILE_KINDS.some((key) => key === nearest)) {
      entry.fail(unknownName('key', entry.name, validKeys, ` in ${system.label}`));
    }
  }
  return undefined;
}
