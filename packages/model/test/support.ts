import { evaluate } from '@couplet/compiler';
import { InputError } from '@couplet/core';
import { expect } from 'vitest';
import { scratch } from '../../../test/support/scratch.js';
import { loadModel } from '../src/load-model.js';

const HEAD = 'format: 1\ntime: { stop: 1, step: 0.1 }\n';

/** Loads models from their text, which follows two lines of `format` and `time`. */
export function models() {
  const { write } = scratch();
  const load = (text) => loadModel(write('model.yaml', HEAD + text));
  async function refusalOf(text) {
    const error = await load(text).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    return error;
  }
  return { write, load, refusalOf };
}

export const valueAt = (formula, values = {}) => evaluate(formula, new Map(Object.entries(values)));

export const namesOf = (list) => list.map(({ name }) => name);
