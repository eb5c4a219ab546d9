import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { Lanes, VECTOR_TARGET } from '@couplet/compiler/internal/lanes';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { cachedLibrary } from '../../src/native/cache.js';
import { NativeError } from '../../src/native/compiler.js';
import { loadNative } from '../../src/native/load.js';
import { buildNative } from '../../src/native/build.js';
import { lacksGcc, useScratchCache } from './support.js';

const newFolder = useScratchCache();
let root;
let folder;
let build;

beforeEach(() => {
  root = newFolder();
  folder = join(root, 'kernels');
  vi.stubEnv('COUPLET_CACHE', root);
  vi.stubEnv('TMPDIR', newFolder());
  build = vi.fn(async (path) => fs.writeFileSync(path, 'a library'));
});

async function expectUncached(cause) {
  const { path, notes } = await cachedLibrary('recipe', build);
  expect(path.startsWith(root)).toBe(false);
  expect(fs.readFileSync(path, 'utf8')).toBe('a library');
  expect(notes).toEqual([expect.stringMatching(cause)]);
}

describe('the kernel cache', () => {
  it('builds each recipe once, in a folder for the user alone', async () => {
    const first = await cachedLibrary('recipe', build);
    expect(await cachedLibrary('recipe', build)).toEqual({ path: first.path, notes: [] });
    expect(build).toHaveBeenCalledTimes(1);
    expect((await cachedLibrary('another', build)).path).not.toBe(first.path);
    expect(fs.statSync(folder).mode & 0o777).toBe(0o700);
  });

  it('is under XDG_CACHE_HOME unless COUPLET_CACHE is set', async () => {
    vi.stubEnv('COUPLET_CACHE', '');
    vi.stubEnv('XDG_CACHE_HOME', root);
    const { path } = await cachedLibrary('recipe', build);
    expect(dirname(path)).toBe(join(root, 'couplet', 'kernels'));
  });

  it('never hands out a library that is still being written', async () => {
    let meanwhile;
    const slow = await cachedLibrary('recipe', async (path) => {
      fs.writeFileSync(path, 'a lib');
      meanwhile = await cachedLibrary('recipe', build);
      fs.appendFileSync(path, 'rary');
    });
    expect(meanwhile).toEqual(slow);
    expect(fs.readFileSync(slow.path, 'utf8')).toBe('a library');
    expect(fs.readdirSync(folder)).toHaveLength(1);
  });

  it('keeps nothing of a build that fails', async () => {
    const failing = () => Promise.reject(new NativeError('no luck'));
    await expect(cachedLibrary('recipe', failing)).rejects.toThrow('no luck');
    expect(fs.readdirSync(folder)).toEqual([]);
  });

  it('replaces a damaged library, and says so', async () => {
    fs.truncateSync((await cachedLibrary('recipe', build)).path, 3);
    const { path, notes } = await cachedLibrary('recipe', build);
    expect(fs.readFileSync(path, 'utf8')).toBe('a library');
    expect(notes).toEqual([expect.stringContaining('was damaged')]);
  });

  it('does without a folder that cannot be made, and says so', async () => {
    fs.writeFileSync(folder, '');
    await expectUncached(/cache cannot be used \(EEXIST/);
  });

  it.each([
    ['the folder', () => folder],
    ['a folder above it', () => root],
  ])('is not trusted if others can write to %s', async (_, open) => {
    await cachedLibrary('recipe', build);
    fs.chmodSync(open(), 0o777);
    await expectUncached(`other users can write to ${open()}`);
  });

  it('fails clearly if there is nowhere to write', async () => {
    fs.writeFileSync(folder, '');
    vi.stubEnv('TMPDIR', folder);
    await expect(cachedLibrary('recipe', build)).rejects.toThrow('the kernel cannot be written');
  });

  it('removes only its own files, when they have not been used for a month', async () => {
    const unused = (await cachedLibrary('unused', build)).path;
    const used = (await cachedLibrary('used', build)).path;
    const foreign = join(folder, 'mine.so');
    fs.writeFileSync(foreign, '');
    for (const path of [unused, used, foreign]) fs.utimesSync(path, 0, 0);
    await cachedLibrary('used', build);
    await cachedLibrary('new', build);
    expect([unused, used, foreign].map(fs.existsSync)).toEqual([false, true, true]);
  });
});

describe.skipIf(lacksGcc)('compiled programs in the cache', () => {
  function programOf(factor, entry) {
    const lanes = new Lanes(VECTOR_TARGET);
    const number = lanes.claim();
    const value = lanes.table(Float64Array.of(entry)).gather(number).mul(factor);
    lanes.where(number.ge(0), () => lanes.write(number, 0, value));
    return lanes.finish({ inputWidth: 0, outputWidth: 1 });
  }

  it('differ by source and by compiler, but not by the numbers in their tables', async () => {
    const outcomeOf = async (program) => {
      const { kernel } = await buildNative(program);
      const [result] = (await loadNative(kernel)).run(new Float64Array(0), 1);
      return [result, fs.readdirSync(folder).length];
    };
    expect(await outcomeOf(programOf(2, 5))).toEqual([10, 1]);
    expect(await outcomeOf(programOf(2, 7))).toEqual([14, 1]);
    expect(await outcomeOf(programOf(3, 5))).toEqual([15, 2]);
    vi.stubEnv('CC', 'gcc -DANOTHER_VERSION');
    expect(await outcomeOf(programOf(3, 5))).toEqual([15, 3]);
  });
});
