import * as fs from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { ROOT, run } from '../../../test/support/commands.js';
import { lacks, runs } from '../../../test/support/needs.js';
import { scratch } from '../../../test/support/scratch.js';
import { couplet } from './sweep/command.js';

const { folder, path, write } = scratch();
const BACKENDS = [
  'js',
  'wasm',
  ...(lacks('a C compiler', runs('cc', '--version')) ? [] : ['native']),
];
const modelWith = (derivative) => `format: 1
time: { stop: 1, step: 0.5 }
parameters: { rate: 1, start: 1 }
systems:
  tank: { states: { x: start }, derivatives: { x: ${derivative} } }`;

let cache;
beforeEach(() => void (cache = fs.mkdtempSync(join(folder, 'cache-'))));

const filesIn = (name) => fs.readdirSync(join(cache, name)).map((file) => join(cache, name, file));
/** An entry that is written again is a new file. */
const entriesIn = (name) => filesIn(name).map((file) => [file, fs.statSync(file).ino]);

/** The final level of the case with a rate of 2. */
async function levelOf(derivative, ...flags) {
  const args = ['sweep', write('tank.yaml', modelWith(derivative)), '--vary=rate=2', ...flags];
  const ended = await couplet([...args, '--out', path('out.csv')], {
    env: { COUPLET_CACHE: cache },
  });
  expect(ended).toMatchObject({ status: 0, stderr: '' });
  return Number(fs.readFileSync(path('out.csv'), 'utf8').split('\n')[1].split(',')[3]);
}

describe.each(BACKENDS)('on %s', (backend) => {
  const level = (derivative, ...flags) => levelOf(derivative, `--backend=${backend}`, ...flags);

  test('a repeated sweep writes nothing again, and a changed one is not taken for it', async () => {
    const first = await level('-rate * x');
    // The second use of a kernel adds its machine code.
    expect(await level('-rate * x')).toBe(first);
    const stored = [entriesIn('programs'), entriesIn('code')];
    expect(stored.map(({ length }) => length > 0)).toEqual([true, true]);
    expect(await level('-rate * x')).toBe(first);
    expect([entriesIn('programs'), entriesIn('code')]).toEqual(stored);

    expect(first).toBeCloseTo(Math.exp(-2), 6);
    expect(await level('+rate * x')).toBeCloseTo(Math.exp(2), 5);
    expect(await level('-rate * x', '--set=start=3')).toBeCloseTo(3 * Math.exp(-2), 6);
  });

  test('damaged entries change no result, and are replaced', async () => {
    const first = await level('-rate * x');
    await level('-rate * x');
    const files = [...filesIn('programs'), ...filesIn('code')];
    const damaged = files.map((file, index) => {
      const bytes = fs.readFileSync(file);
      const half = Math.floor(bytes.length / 2);
      const spoilt = index % 2 ? bytes.subarray(0, half) : bytes.fill(0xff, half);
      fs.writeFileSync(file, spoilt);
      return spoilt;
    });
    expect(await level('-rate * x')).toBe(first);
    expect(await level('-rate * x')).toBe(first);
    expect(files.filter((file, index) => fs.readFileSync(file).equals(damaged[index]))).toEqual([]);
  });
});

test('a cache that other users can write to is left alone', async () => {
  fs.chmodSync(cache, 0o777);
  expect(await levelOf('-rate * x')).toBeCloseTo(Math.exp(-2), 6);
  expect([...filesIn('programs'), ...filesIn('code')]).toEqual([]);
});

test('a change to the code that writes kernels takes effect, at the same version and size', async () => {
  const modules = path('installed/node_modules');
  fs.mkdirSync(join(modules, '@couplet'), { recursive: true });
  fs.symlinkSync(join(ROOT, 'node_modules'), path('node_modules'));
  for (const name of fs.readdirSync(join(ROOT, 'packages'))) {
    for (const part of ['package.json', 'dist/bundle', ...(name === 'cli' ? ['bin'] : [])]) {
      const from = join(ROOT, 'packages', name, part);
      if (!fs.existsSync(from)) continue;
      fs.cpSync(from, join(modules, '@couplet', name, part), { recursive: true });
    }
  }
  const sweep = () =>
    run(folder, 'env', [
      `COUPLET_CACHE=${cache}`,
      process.execPath,
      join(modules, '@couplet/cli/bin/couplet.js'),
      ...['sweep', write('tank.yaml', modelWith('-rate * x')), '--vary=rate=2'],
    ]);
  expect(await sweep()).toContain('0.135335');

  const script = join(modules, '@couplet/kernel/dist/bundle/script.cjs');
  const text = fs.readFileSync(script, 'utf8');
  const { atime, mtime } = fs.statSync(script);
  fs.writeFileSync(script, text.replace('coSimulationProgram:', 'coSimulationProgran:'));
  fs.utimesSync(script, atime, mtime);
  await expect(sweep()).rejects.toThrow(/coSimulationProgram\)? is not a function/);
});
