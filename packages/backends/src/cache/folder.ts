import { createHash } from 'node:crypto';
import {
  mkdirSync,
  readdirSync,
  realpathSync,
  rmSync,
  statSync,
  utimesSync,
  type Stats,
} from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join, resolve } from 'node:path';

/** Every file of a cache is named by a key, and perhaps by more hashes. */
const OUR_FILES = /^[0-9a-f]{32}(-[0-9a-f-]+)?\.(so|dll|entry|partial|draft)$/;
const KEPT_MILLISECONDS = 30 * 24 * 3600 * 1000;
const MOST_FILES = 1000;
const MOST_BYTES = 2 ** 29;

const WRITABLE_BY_GROUP = 0o020;
const WRITABLE_BY_ALL = 0o002;
const STICKY = 0o1000;

/** The characters of a hash. */
export const HASH_LENGTH = 32;

/** The first 128 bits of the SHA-256 of some parts, in hexadecimal. */
export function hashOf(...parts: readonly (string | Uint8Array)[]): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part);
  return hash.digest('hex').slice(0, HASH_LENGTH);
}

/** Text that changes whenever a file does. No program can set the time of the last change. */
export function stampOf({ ino, size, mtimeMs, ctimeMs }: Stats): string {
  return [ino, size, mtimeMs, ctimeMs].join(' ');
}

function cacheRoot(): string {
  const { COUPLET_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (COUPLET_CACHE) return resolve(COUPLET_CACHE);
  const named = process.platform === 'win32' ? LOCALAPPDATA : XDG_CACHE_HOME;
  const usual = process.platform === 'darwin' ? 'Library/Caches' : '.cache';
  return join(named && isAbsolute(named) ? named : join(homedir(), usual), 'couplet');
}

/** What is in the folder gets run, so no other user may be able to write it or to replace it. */
function checkPrivate(folder: string): void {
  const user = process.getuid?.();
  if (user === undefined) return;
  for (let path = folder; path !== dirname(path); path = dirname(path)) {
    const { uid, mode } = statSync(path);
    const isPrivate =
      path === folder
        ? uid === user && !(mode & (WRITABLE_BY_GROUP | WRITABLE_BY_ALL))
        : (uid === user || uid === 0) && (!(mode & WRITABLE_BY_ALL) || mode & STICKY);
    if (!isPrivate) throw new Error(`other users can write to ${path}`);
  }
}

/** Makes a folder of the user's cache, and gives its path. Throws if it cannot be trusted. */
export function openCacheFolder(name: string): string {
  const path = join(cacheRoot(), name);
  mkdirSync(path, { recursive: true, mode: 0o700 });
  const folder = realpathSync.native(path);
  checkPrivate(folder);
  return folder;
}

/** Keeps a file from being removed as unused. */
export function markUsed(path: string): void {
  try {
    utimesSync(path, new Date(), new Date());
  } catch {
    // A cache that can only be read still serves.
  }
}

/** Removes the files that are long unused, and the least recently used of too many. */
export function removeUnused(folder: string): void {
  const files = readdirSync(folder)
    .filter((name) => OUR_FILES.test(name))
    .flatMap((name) => {
      const path = join(folder, name);
      const stats = statSync(path, { throwIfNoEntry: false });
      return stats ? [{ path, size: stats.size, age: Date.now() - stats.mtimeMs }] : [];
    })
    .sort((one, other) => one.age - other.age);
  let bytes = 0;
  for (const [index, { path, size, age }] of files.entries()) {
    bytes += size;
    if (age <= KEPT_MILLISECONDS && index < MOST_FILES && bytes <= MOST_BYTES) continue;
    try {
      rmSync(path);
    } catch {
      // Another process has removed it, or on Windows has it loaded.
    }
  }
}
