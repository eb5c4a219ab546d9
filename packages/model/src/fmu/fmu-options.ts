import { InputError, type Connection } from '@couplet/core';
import { resolve } from 'node:path';
import { quote, unknownName } from '../input/names.js';
import type { FmuSpec, Model, SystemSpec } from '../model.js';
import { readTableFile } from '../read/read-table.js';
import type { Overrides } from '../resolve-settings.js';
import { describeFmu } from './describe.js';

/** The name of the table of `--input`, unless a system has it. */
const INPUT_TABLE = 'input';

/** `*` stands for any text. All else is as written, since names hold brackets and dots. */
function matcherOf(pattern: string): RegExp {
  const parts = pattern.split('*').map((part) => part.replace(/[^\w]/g, '\\$&'));
  return new RegExp(`^${parts.join('.*')}$`, 's');
}

async function withRecorded(
  specs: readonly FmuSpec[],
  patterns: readonly string[],
): Promise<FmuSpec[]> {
  const offered = await Promise.all(
    specs.map(async (spec) => (await describeFmu(spec)).recordable),
  );
  const chosen = specs.map((spec) => new Set(spec.record));
  for (const pattern of patterns) {
    const matcher = matcherOf(pattern);
    const matches = specs.map((spec, i) =>
      offered[i].filter((name) => matcher.test(name) || matcher.test(`${spec.name}.${name}`)),
    );
    if (matches.every((names) => names.length === 0)) {
      const known = [...new Set(offered.flat())];
      throw new InputError(`--record: ${unknownName('variable', pattern, known)}`);
    }
    for (const [i, names] of matches.entries()) names.forEach((name) => chosen[i].add(name));
  }
  return specs.map((spec, i) => ({ ...spec, record: [...chosen[i]] }));
}

/** Connects each column to the free inputs that have its name, with or without their system's. */
async function withInputTable(
  model: Model,
  specs: readonly FmuSpec[],
  file: string,
): Promise<Model> {
  let name = INPUT_TABLE;
  while (model.systems.some((spec) => spec.name === name)) name += '_';
  const connected = new Set(model.connections.map(({ input }) => `${input.system}.${input.name}`));
  const summaries = await Promise.all(specs.map(describeFmu));
  const free = specs.flatMap(({ name: system }, i) =>
    summaries[i].inputs
      .filter((input) => !connected.has(`${system}.${input}`))
      .map((input) => ({ system, name: input, isHeld: summaries[i].discrete.includes(input) })),
  );
  const { spec, warnings } = await readTableFile(
    name,
    file,
    new Set(free.map((input) => input.name)),
  );
  const columns = new Set(spec.outputs.map((output) => output.name));
  const links = free.flatMap(({ isHeld, ...input }) => {
    const column = [`${input.system}.${input.name}`, input.name].find((one) => columns.has(one));
    return column === undefined ? [] : { input, column, isHeld };
  });
  if (links.length === 0) {
    const known = free.map((input) => input.name);
    throw new InputError(
      `No column fits. ${unknownName('unconnected input', [...columns][0], known)}`,
      { file },
    );
  }
  const unused = [...columns].filter((one) => !links.some(({ column }) => column === one));
  if (unused.length > 0) {
    warnings.push(`${file}: no unconnected input is named ${unused.map(quote).join(', ')}.`);
  }

  // A discrete input keeps each value until the next row.
  const tables: SystemSpec[] = [];
  const connections: Connection[] = [];
  for (const isHeld of [false, true]) {
    const own = links.filter((link) => link.isHeld === isHeld);
    if (own.length === 0) continue;
    const system = isHeld && tables.length > 0 ? `${name}_held` : name;
    const outputs = spec.outputs.filter((output) =>
      own.some(({ column }) => column === output.name),
    );
    tables.push({ ...spec, name: system, interpolation: isHeld ? 'hold' : 'linear', outputs });
    connections.push(
      ...own.map(({ input, column }) => ({ input, output: { system, name: column } })),
    );
  }
  return {
    ...model,
    files: [...model.files, resolve(file)],
    systems: [...model.systems, ...tables],
    connections: [...model.connections, ...connections],
    warnings: [...(model.warnings ?? []), ...warnings],
  };
}

/** The model with the options that apply to all of its FMUs. */
export async function applyFmuOptions(model: Model, options: Overrides): Promise<Model> {
  const { record = [], input, log, interface: wanted } = options;
  const own = model.systems.filter((spec) => spec.kind === 'fmu');
  if (own.length === 0) {
    throw new InputError(
      '--record, --input, --interface and --log are for FMUs, and the model has none.',
    );
  }
  const chosen = own.map((spec) => ({
    ...spec,
    ...(wanted && { interface: wanted }),
    ...(log && { log }),
  }));
  const specs = await withRecorded(chosen, record);
  const systems = model.systems.map((spec) => specs.find(({ name }) => name === spec.name) ?? spec);
  return input === undefined
    ? { ...model, systems }
    : withInputTable({ ...model, systems }, specs, input);
}
