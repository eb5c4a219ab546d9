import { createHash, randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import * as fs from 'node:fs/promises';
import { homedir, tmpdir } from 'node:os';
import { dirname, isAbsolute, join, resolve } from 'node:path';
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
/** A library is named by its key and by the hash of its bytes; a partial one, by its key and at random. */
const OUR_FILES = /^[0-9a-f]{32}-[0-9a-f-]+\.(so|dll|partial|draft)$/;
const KEPT_MILLISECONDS = 30 * 24 * 3600 * 1000;

const WRITABLE_BY_GROUP = 0o020;
const WRITABLE_BY_ALL = 0o002;
const STICKY = 0o1000;

function hashOf(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex').slice(0, 32);
}

function cacheFolder(): string {
  const { COUPLET_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (COUPLET_CACHE) return resolve(COUPLET_CACHE, 'kernels');
  const named = process.platform === 'win32' ? LOCALAPPDATA : XDG_CACHE_HOME;
  const usual = process.platform === 'darwin' ? 'Library/Caches' : '.cache';
  return join(named && isAbsolute(named) ? named : join(homedir(), usual), 'couplet', 'kernels');
}

/** What is in the folder gets run, so no other user may be able to write it or to replace it. */
async function checkPrivate(folder: string): Promise<void> {
  const user = process.getuid?.();
  if (user === undefined) return;
  for (let path = folder; path !== dirname(path); path = dirname(path)) {
    const { uid, mode } = await fs.stat(path);
    const isPrivate =
      path === folder
        ? uid === user && !(mode & (WRITABLE_BY_GROUP | WRITABLE_BY_ALL))
        : (uid === user || uid === 0) && (!(mode & WRITABLE_BY_ALL) || mode & STICKY);
    if (!isPrivate) throw new Error(`other users can write to ${path}`);
  }
}

async function openCache(): Promise<string> {
  await fs.mkdir(cacheFolder(), { recursive: true, mode: 0o700 });
  const folder = await fs.realpath(cacheFolder());
  await checkPrivate(folder);
  return folder;
}

/** Loading a damaged library can crash the process, so its bytes are checked first. */
async function findIntact(
  folder: string,
  key: string,
  notes: string[],
): Promise<string | undefined> {
  for (const name of await fs.readdir(folder)) {
    if (!name.startsWith(key) || !name.endsWith(EXTENSION)) continue;
    const path = join(folder, name);
    if (name === `${key}-${hashOf(await fs.readFile(path))}${EXTENSION}`) return path;
    notes.push(`The cached kernel ${path} was damaged, and has been compiled again.`);
    await fs.rm(path, { force: true });
  }
  return undefined;
}

/** The library gets its name only when it is whole, so processes can share the folder. */
async function add(folder: string, key: string, build: Build): Promise<string> {
  const partial = join(folder, `${key}-${randomUUID()}.partial`);
  // This tells a folder that cannot be written from a compiler that fails.
  await fs.writeFile(partial, key, { mode: 0o700 });
  try {
    await build(partial);
    const path = join(folder, `${key}-${hashOf(await fs.readFile(partial))}${EXTENSION}`);
    await fs.chmod(partial, 0o700);
    await fs.rename(partial, path);
    return path;
  } finally {
    await fs.rm(partial, { force: true });
  }
}

async function removeUnused(folder: string): Promise<void> {
  const remove = async (path: string): Promise<void> => {
    if (Date.now() - (await fs.stat(path)).mtimeMs > KEPT_MILLISECONDS) await fs.rm(path);
  };
  const names = (await fs.readdir(folder)).filter((name) => OUR_FILES.test(name));
  // Another process may be removing the same files.
  await Promise.allSettled(names.map((name) => remove(join(folder, name))));
}

async function fromCache(key: string, build: Build): Promise<Library> {
  const folder = await openCache();
  const notes: string[] = [];
  const found = await findIntact(folder, key, notes);
  if (found) {
    // A cache that can only be read still serves.
    await fs.utimes(found, new Date(), new Date()).catch(() => {});
    return { path: found, notes };
  }
  await removeUnused(folder);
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
  const folder = await fs.mkdtemp(join(tmpdir(), 'couplet-kernel-'));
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
