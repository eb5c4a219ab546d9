import { SystemFault } from '@couplet/core';
import type { LibraryHandle } from 'koffi';
import { randomUUID } from 'node:crypto';
import { copyFileSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Binary, Helper, Listener, ListMemory } from './binary.js';
import type { Caller } from './caller.js';
import { symbolIn } from './koffi.js';
import { loadWithOwnSymbols } from './own-symbols.js';

/** Shared libraries stay loaded, since many do not survive being unloaded and loaded again. */
const shared = new Map<string, Library>();

function copyOf(path: string): string {
  const copy = join(dirname(path), `${randomUUID()}-${basename(path)}`);
  copyFileSync(path, copy);
  return copy;
}

/** An FMU's binary in this process. */
export class Library implements Binary {
  private readonly handle: LibraryHandle;
  private readonly functions = new Map<string, number>();
  private isCorrupt = false;

  private constructor(
    private readonly caller: Caller,
    private readonly path: string,
    private readonly isSingleUse: boolean,
  ) {
    try {
      this.handle = loadWithOwnSymbols(caller.koffi, path);
    } catch (error) {
      throw new SystemFault(`its binary cannot be loaded (${(error as Error).message})`);
    }
  }

  /** The library that all instances on this thread share, until one of them fails fatally. */
  static shared(caller: Caller, path: string): Library {
    const known = shared.get(path);
    if (known && !known.isCorrupt) return known;
    const library = new Library(caller, known ? copyOf(path) : path, false);
    shared.set(path, library);
    return library;
  }

  /** A copy with C statics of its own, for an FMU that may be instantiated only once. */
  static copy(caller: Caller, path: string): Library {
    return new Library(caller, copyOf(path), true);
  }

  find(name: string): number {
    const address = this.functions.get(name) ?? symbolIn(this.handle, name);
    this.functions.set(name, address);
    return address;
  }

  helper(name: Helper): number {
    return this.caller.helper(name);
  }

  addressOf(data: Uint8Array): number {
    return Number(this.caller.koffi.address(data));
  }

  run(memory: ListMemory, listener: Listener): void {
    this.caller.run(memory, listener);
  }

  release(isCorrupt: boolean): void {
    this.isCorrupt ||= isCorrupt;
    if (!this.isSingleUse) return;
    this.handle.unload();
    try {
      rmSync(this.path);
    } catch {
      // Windows may still hold the file. It goes with the FMU's folder.
    }
  }
}
