import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, vi } from 'vitest';
import { lacks, runs } from '../../../../test/support/needs.js';
import { loadNative } from '../../src/native/load.js';
import { buildNative } from '../../src/native/build.js';

export const lacksGcc = lacks('gcc', runs('gcc', '--version'));

/** Gives a test file a cache of its own, and returns what makes new folders that go with it. */
export function useScratchCache() {
  let root;
  const newFolder = () => mkdtempSync(join(root, 'folder-'));
  beforeAll(() => {
    root = realpathSync(mkdtempSync(join(tmpdir(), 'couplet-native-')));
    process.env.COUPLET_CACHE = newFolder();
  });
  afterEach(() => vi.unstubAllEnvs());
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return newFolder;
}

export async function nativeKernel(program, vectors) {
  return loadNative((await buildNative(program, vectors)).kernel);
}
