import { postOrder } from '@couplet/compiler/internal';
import { loadModel, resolveSettings } from '@couplet/engine';
import { readdirSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { afterEach, expect, test, vi } from 'vitest';
import { DECAY, integrator } from '../../../test/support/modules.js';
import { scratch } from '../../../test/support/scratch.js';
import { tableLayout } from '../src/prepare/layout.js';
import { readBundle } from '../src/queue/bundle-schema.js';
import { packBundle } from '../src/queue/bundle.js';
import { openWorkspace } from '../src/queue/workspace.js';

const { write } = scratch();
const temporary = scratch();
afterEach(() => vi.unstubAllEnvs());

write('package.json', '{ "type": "module" }');
write('shared/gain.cjs', "module.exports = require('./gain.json');");
write('shared/gain.json', '2');
write('model/data.txt', 'text');
write('model/unused.txt', 'text');
const top = `import '../shared/gain.cjs'; import 'node:fs'; new URL('data.txt', import.meta.url);`;
write('model/box.js', integrator({ top }));

async function bundleBytes() {
  const text = DECAY.replace('box.mjs', 'box.js').replace('-rate * x', '-2 * rate * x');
  const model = await loadModel(write('model/decay.yaml', text));
  const job = { model, settings: resolveSettings(model), varied: [], columns: [], metrics: [] };
  const setup = {
    wanted: { csv: true, rows: false },
    layout: tableLayout(job),
    engine: { hosting: {} },
  };
  return packBundle({ job, backend: 'js', setup });
}

test('a bundle holds what the code names by relative paths, and how Node must read it', async () => {
  const { files, job } = readBundle(await bundleBytes());
  expect([...files.keys()].sort()).toEqual([
    'model/box.js',
    'model/data.txt',
    'model/package.json',
    'shared/gain.cjs',
    'shared/gain.json',
  ]);
  expect(JSON.parse(files.get('model/package.json'))).toEqual({ type: 'module' });
  expect(job.model.systems[1].path).toBe('model/box.js');
});

test('text in the place of a number is not taken for a model', async () => {
  const bundle = deserialize(await bundleBytes());
  const nodes = postOrder([bundle.job.model.systems[0].outputs[0].expression]);
  nodes.find(({ kind }) => kind === 'number').value = '2';
  expect(() => readBundle(serialize(bundle))).toThrow('not a model');
});

test("no file is written, or run, outside the worker's own folder", async () => {
  const bundle = readBundle(await bundleBytes());
  vi.stubEnv('TMPDIR', temporary.folder);
  for (const key of ['../../../beside.txt', temporary.path('beside.txt')]) {
    const files = new Map([...bundle.files, [key, Buffer.from('text')]]);
    expect(() => openWorkspace({ ...bundle, files })).toThrow('not one of its own');
  }
  expect(() => openWorkspace({ ...bundle, files: new Map() })).toThrow('not one of its own');
  expect(readdirSync(temporary.folder)).toEqual([]);
});
