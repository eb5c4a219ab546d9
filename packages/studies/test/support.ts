import { loadModel } from '@couplet/model';
import { ROOT } from '../../../test/support/commands.js';
import { scratch } from '../../../test/support/scratch.js';

export const { folder, path, write } = scratch();
export const example = (name) => `${ROOT}models/${name}`;
export const range = (name, from, to, scale?) => ({ name, from, to, scale });
export const valuesOf = ({ parameters }) => Object.values(parameters).map(({ value }) => value);
/** A summary without what may differ from call to call. */
export const withoutTiming = (summary) => ({ ...summary, seconds: 0, threads: 0 });

let models = 0;

/** A model of one system `s`, whose parameters start far outside any bounds, so as to be no guess. */
export function modelOf(parameters, system, stop = 1) {
  const model = {
    format: 1,
    time: { stop, step: stop / 4 },
    parameters: Object.fromEntries([...parameters].map((name) => [name, 1e6])),
    systems: { s: system },
  };
  return loadModel(write(`model-${models++}.json`, JSON.stringify(model)));
}

/** Looks random, from 0 to 1. */
export const noise = (index) => (Math.abs(Math.sin(index * 12.9898 + 1)) * 43758.5453) % 1;
