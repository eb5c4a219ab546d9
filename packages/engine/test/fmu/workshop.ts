import { loadModel, runModel } from '@couplet/engine';
import { readFileSync } from 'node:fs';
import { lacks, runs } from '../../../../test/support/needs.js';
import { scratch } from '../../../../test/support/scratch.js';
import { buildFmu } from '../../../fmi/test/fmus/build.js';

export const lacksCompiler = lacks('a C compiler', runs('cc', '--version'));

export const lacksSnapshots = lacksCompiler || lacks('Linux', process.platform === 'linux');

export const CO_SIMULATION = { interfaces: ['CoSimulation'] };
export const MODEL_EXCHANGE = { interfaces: ['ModelExchange'] };
export const NO_STATE = { traits: { savesState: false } };

/** Each version and interface, by name, as options for `fmu`. */
export const KINDS = [2, 3].flatMap((version) => [
  [`FMI ${version} co-simulation`, { version, ...CO_SIMULATION }],
  [`FMI ${version} model exchange`, { version, ...MODEL_EXCHANGE }],
]);

/** Runs a file in this process, and gives the summary with the rows as objects. */
export async function runFile(path, options = {}) {
  const rows = [];
  let columns;
  const summary = await runModel(await loadModel(path), {
    workers: 'inline',
    onColumns: (names) => (columns = names),
    onRow: (time, values) =>
      rows.push({ time, ...Object.fromEntries(columns.map((name, i) => [name, values[i]])) }),
    ...options,
  });
  return { ...summary, rows };
}

/** The same, for a run that must succeed. */
export async function finish(path, options) {
  const result = await runFile(path, options);
  if (result.failure) throw new Error(result.failure.message);
  return result;
}

/** The paper's x_L(10), from SciPy on the uncut equations. */
export function expectedPosition(D_D) {
  const name = `mass-spring-damper${D_D === 0.64 ? '' : `.D_D=${D_D}`}.expected.csv`;
  const text = readFileSync(new URL(`../../../../models/${name}`, import.meta.url), 'utf8');
  const rows = text
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  return Number(rows.at(-1)[rows[0].indexOf('body.x_L')]);
}

/** A scratch folder in which FMUs are built and model files written. */
export function workshop() {
  const place = scratch();
  let count = 0;
  return {
    ...place,
    fmu: (model, options, name = `fmu${count++}`) => buildFmu(place.folder, name, model, options),
    model: (content) =>
      place.write(`model${count++}.json`, JSON.stringify({ format: 1, ...content }, null, 1)),
  };
}
