import { runModel } from '@couplet/engine';
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { lacks, runs } from '../../../../test/support/needs.js';
import { sweep } from '../kernel/support.js';

export const lacksCompiler = lacks('a C compiler', runs('cc', '--version'));

/** The entries of a folder's expected.yaml, with every number under the name of its column. */
export function expectedIn(folder) {
  const entries = Object.entries(parse(readFileSync(`${folder}/expected.yaml`, 'utf8')));
  return entries.map(([file, { values, metrics = {}, ends, within = 1e-3, vary, flags }]) => ({
    file,
    path: `${folder}/${file}`,
    within,
    vary,
    integrator: flags?.replace('--integrator ', ''),
    metrics: Object.keys(metrics).map((text, i) => `m${i}=${text}`),
    expected: {
      ...values,
      ...Object.fromEntries(Object.values(metrics).map((value, i) => [`m${i}`, value])),
      ...(ends && { end_time: ends }),
    },
  }));
}

export const SHARED = expectedIn('models/hybrid');

async function inRun(model, options) {
  const { status, failure, final, metrics, time } = await runModel(model, options);
  expect(status, failure?.message).toBe('ok');
  return { ...final, ...metrics, end_time: time };
}

/** The case of the model's own parameters, between two others in the lanes beside it. */
async function inKernel(model, options) {
  const [[name, value]] = model.parameters;
  const values = [1.01 * value, value, 0.99 * value];
  const { statuses, columns } = await sweep(model, name, values, { rerun: false, ...options });
  expect(statuses).toEqual(['ok', 'ok', 'ok']);
  return Object.fromEntries([...columns].map(([column, cells]) => [column, cells[1]]));
}

/** Each way to get a model's final values and metrics, by name. */
export const WAYS = [
  ['a run', inRun, {}],
  ['a merged run', inRun, { merge: true }],
  ['js', inKernel, { backend: 'js' }],
  ['wasm', inKernel, { backend: 'wasm' }],
  ['wasm, merged', inKernel, { backend: 'wasm', merge: true }],
  ...(lacksCompiler ? [] : [['native', inKernel, { backend: 'native' }]]),
].map(([way, solve, fixed]) => [way, (model, options) => solve(model, { ...options, ...fixed })]);

/** `within` is relative, or absolute where 0 is expected. */
export function expectValues(found, expected, within) {
  for (const [name, value] of Object.entries(expected)) {
    const error = Math.abs(found[name] - value) / (Math.abs(value) || 1);
    expect(error, `${name} is ${found[name]}, not ${value}`).toBeLessThan(within);
  }
}
