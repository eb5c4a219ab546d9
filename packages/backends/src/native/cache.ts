import { randomUUID } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { chmod, mkdtemp, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { hashOf, markUsed, openCacheFolder, removeUnused } from '../cache/folder.js';
import { NativeError } from './compiler.js';

/** A shared library on disk. */
export interface Library {
  readonly path: string;
  /** What was wrong with the cache. */
  readonly notes: string[];
}

/** Writes a library to a path. */
type Build = (path: string) => Promise<void>;

const EXTENSION = process.platform === 'win32' ? '.dll' : '.so';

/**
 * Whether a library has the bytes whose hash ends its name. Loading a damaged one can crash the
 * process.
 */
export function isIntact(path: string): boolean {
  try {
    return path.endsWith(`-${hashOf(readFileSync(path))}${EXTENSION}`);
  } catch {
    return false;
  }
}

async function findIntact(
  folder: string,
  key: string,
  notes: string[],
): Promise<string | undefined> {
  for (const name of await readdir(folder)) {
    if (!name.startsWith(key) || !name.endsWith(EXTENSION)) continue;
    const path = join(folder, name);
    if (isIntact(path)) return path;
    notes.push(`The cached kernel ${path} was damaged, and has been compiled again.`);
    await rm(path, { force: true });
  }
  return undefined;
}

/** The library gets its name only when it is whole, so processes can share the folder. */
async function add(folder: string, key: string, build: Build): Promise<string> {
  const partial = join(folder, `${key}-${randomUUID()}.partial`);
  // This tells a folder that cannot be written from a compiler that fails.
  await writeFile(partial, key, { mode: 0o700 });
  try {
    await build(partial);
    const path = join(folder, `${key}-${hashOf(await readFile(partial))}${EXTENSION}`);
    await chmod(partial, 0o700);
    await rename(partial, path);
    return path;
  } finally {
    await rm(partial, { force: true });
  }
}

async function fromCache(key: string, build: Build): Promise<Library> {
  const folder = openCacheFolder('kernels');
  const notes: string[] = [];
  const found = await findIntact(folder, key, notes);
  if (found) {
    markUsed(found);
    return { path: found, notes };
  }
  removeUnused(folder);
  return { path: await add(folder, key, build), notes };
}

const temporaryFolders: string[] = [];

function removeTemporaryFolders(): void {
  for (const folder of temporaryFolders) {
    try {
      rmSync(folder, { recursive: true, force: true });
    } catch {
      // Windows does not remove a library that is loaded.
    }
  }
}

async function withoutCache(key: string, build: Build): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'couplet-kernel-'));
  if (temporaryFolders.push(folder) === 1) process.once('exit', removeTemporaryFolders);
  return add(folder, key, build);
}

/** The library for a recipe: all that decides its bytes. It is built if the cache lacks it. */
export async function cachedLibrary(recipe: string, build: Build): Promise<Library> {
  const key = hashOf(recipe);
  let fault: string;
  try {
    return await fromCache(key, build);
  } catch (error) {
    if (error instanceof NativeError) throw error;
    fault = (error as Error).message;
  }
  const note = `The kernel cache cannot be used (${fault}). Set COUPLET_CACHE to a private folder.`;
  try {
    return { path: await withoutCache(key, build), notes: [note] };
  } catch (error) {
    if (error instanceof NativeError) throw error;
    throw new NativeError(`the kernel cannot be written (${fault}; ${(error as Error).message})`);
  }
}
