import { randomUUID } from 'node:crypto';
import { readFileSync, renameSync, rm, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HASH_LENGTH, hashOf, markUsed, openCacheFolder, removeUnused } from './folder.js';

/** Anything larger is about as quickly made again as read. */
const MOST_ENTRY_BYTES = 2 ** 26;

/**
 * Bytes by key, in a folder of the user's cache. An entry that is damaged counts as absent. The
 * cache only saves time, so none of its faults is an error.
 */
export class CacheEntries {
  private constructor(private readonly folder: string) {}

  /** Undefined if there is no private folder to be had. */
  static open(name: string): CacheEntries | undefined {
    try {
      return new CacheEntries(openCacheFolder(name));
    } catch {
      return undefined;
    }
  }

  /** The entry of a key from `hashOf`. */
  read(key: string): Buffer | undefined {
    const path = this.pathOf(key);
    let stored: Buffer;
    try {
      stored = readFileSync(path);
    } catch {
      return undefined;
    }
    const bytes = stored.subarray(HASH_LENGTH);
    if (stored.toString('latin1', 0, HASH_LENGTH) !== hashOf(key, bytes)) return undefined;
    markUsed(path);
    return bytes;
  }

  /** The entry gets its name only when it is whole, so processes can share the folder. */
  write(key: string, bytes: Uint8Array): void {
    if (bytes.length > MOST_ENTRY_BYTES) return;
    const partial = join(this.folder, `${key}-${randomUUID()}.partial`);
    try {
      removeUnused(this.folder);
      const stored = Buffer.concat([Buffer.from(hashOf(key, bytes)), bytes]);
      writeFileSync(partial, stored, { mode: 0o600 });
      renameSync(partial, this.pathOf(key));
    } catch {
      rm(partial, () => {});
    }
  }

  private pathOf(key: string): string {
    return join(this.folder, `${key}.entry`);
  }
}
