import { isName } from '@couplet/compiler';
import { InputError } from '@couplet/core';
import { resolve } from 'node:path';
import { checkSetting, describeFmu, type FmuSummary } from '../fmu/index.js';
import { quote, unknownName } from '../input/names.js';
import { FMU_INTERFACES, FMU_ROLLBACKS, KEYS } from '../keys.js';
import type { FmuSpec, SetValue } from '../model.js';
import type { Entry } from './entry.js';
import { readParameterFormula, readSetNumber, readSetText } from './read-set.js';
import type { Reading, ReadSystem } from './reading.js';
import { readIntegrator, readNumber, readPath } from './values.js';

/** Reads an FMU system, and checks it against the FMU's description. No native code is loaded. */
export async function readFmu(
  system: Entry,
  { parameters, files, usedOutputs }: Reading,
): Promise<ReadSystem> {
  const fields = system.fields(KEYS.fmu);
  const archive = fields.fmu ?? system.lacks('fmu', 'fmu: pump.fmu');
  const recordEntries = fields.record?.items() ?? [];
  const setEntries = fields.set?.entries() ?? [];
  const bare: FmuSpec = {
    kind: 'fmu',
    name: system.name,
    path: resolve(readPath(archive)),
    set: new Map(),
    record: [...new Set(recordEntries.map((entry) => entry.text()))],
    ...(fields.interface && { interface: fields.interface.choice('interface', FMU_INTERFACES) }),
    ...(fields.rollback && { rollback: fields.rollback.choice('rollback', FMU_ROLLBACKS) }),
    ...(fields['internal-step'] && { internalStep: readInternalStep(fields['internal-step']) }),
    integrator: readIntegrator(fields.integrator),
  };
  files.add(bare.path);

  const declared = await blaming(archive, describeFmu(bare));
  const set = new Map(
    setEntries.map((entry) => [entry.name, readSetting(entry, declared, parameters)]),
  );
  const spec = { ...bare, set };
  // The sizes of arrays, and so the names of their elements, may depend on `set`.
  const summary = await blaming(archive, describeFmu(spec));
  const where = ` of FMU ${quote(system.name)}`;
  const settable = new Set(summary.settable);
  for (const entry of setEntries) {
    if (!settable.has(entry.name)) {
      entry.fail(unknownName('settable variable', entry.name, settable, where));
    }
    await blaming(entry, checkSetting(spec, entry.name));
  }
  const recordable = new Set([...summary.recordable, ...summary.outputs]);
  for (const entry of recordEntries.filter((entry) => !recordable.has(entry.text()))) {
    entry.fail(unknownName('variable', entry.text(), recordable, where));
  }
  const { input, output } = summary.textPorts;
  const sources = output.filter((name) => usedOutputs.get(system.name)?.has(name));
  return {
    spec: { ...spec, ...(sources.length > 0 && { sources }) },
    ports: {
      inputs: new Set([...summary.inputs, ...input]),
      outputs: new Set([...summary.outputs, ...output]),
    },
    texts: new Set([...input, ...output]),
    units: summary.units,
  };
}

function readInternalStep(entry: Entry): number {
  const step = readNumber(entry);
  return step >= 0 ? step : entry.fail('internal-step must be above 0, or 0 for none.');
}

function readSetting(
  entry: Entry,
  { textual, items }: FmuSummary,
  parameters: ReadonlyMap<string, number>,
): SetValue {
  if (entry.isList) return flatten(entry).map((item) => readParameterFormula(item, parameters));
  if (entry.isMapping || textual.includes(entry.name)) return readSetText(entry);
  const itemNames = items.get(entry.name);
  if (!itemNames) return readSetNumber(entry, parameters);
  const text = entry.text('an item or its number');
  const isItem = itemNames.includes(text) || (isName(text) && !parameters.has(text));
  return isItem ? entry.choice('item', itemNames) : readSetNumber(entry, parameters);
}

function flatten(entry: Entry): Entry[] {
  return entry.isList ? entry.items().flatMap(flatten) : [entry];
}

/** Gives a refusal the line of the entry that led to it. */
async function blaming<Result>(entry: Entry, work: Promise<Result>): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof InputError) entry.fail(error.message);
    throw error;
  }
}
