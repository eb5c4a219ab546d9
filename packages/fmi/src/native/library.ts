import { SystemFault } from '@couplet/core';
import type { LibraryHandle } from 'koffi';
import { randomUUID } from 'node:crypto';
import { copyFileSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { MEBIBYTE } from '../files/limits.js';

export type Koffi = typeof import('koffi').default;

/** A C function. Most give an FMI status. */
export type NativeFunction = (...values: unknown[]) => unknown;

/** A C function's result type, and then its parameter types. */
export type Signature = readonly [string, ...string[]];

let loading: Promise<Koffi> | undefined;

/** Loads the foreign function interface, once for each thread. */
export function loadKoffi(): Promise<Koffi> {
  return (loading ??= import('koffi').then(({ default: koffi }) => {
    try {
      // C code runs on this stack, and FMUs count on at least a main thread's 8 MiB.
      koffi.config({ ...koffi.config(), sync_stack_size: 16 * MEBIBYTE });
    } catch {
      // Another user of koffi has come first, and its setting stands.
    }
    return koffi;
  }));
}

/** Shared libraries stay loaded, since many do not survive being unloaded and loaded again. */
const shared = new Map<string, Library>();

/** An FMU's binary. */
export class Library {
  private readonly handle: LibraryHandle;
  private readonly functions = new Map<string, NativeFunction>();

  private constructor(
    readonly koffi: Koffi,
    private readonly path: string,
    private readonly isCopy: boolean,
  ) {
    try {
      this.handle = koffi.load(path, { lazy: true });
    } catch (error) {
      throw new SystemFault(`its binary cannot be loaded (${(error as Error).message})`);
    }
  }

  /** The library that all instances on this thread share. */
  static shared(koffi: Koffi, path: string): Library {
    const library = shared.get(path) ?? new Library(koffi, path, false);
    shared.set(path, library);
    return library;
  }

  /** A copy with C statics of its own, for an FMU that may be instantiated only once. */
  static copy(koffi: Koffi, path: string): Library {
    const copy = join(dirname(path), `${randomUUID()}-${basename(path)}`);
    copyFileSync(path, copy);
    return new Library(koffi, copy, true);
  }

  /** A function of the standard, named without its prefix. */
  function(version: number, name: string, signature: Signature): NativeFunction {
    let declared = this.functions.get(name);
    if (!declared) {
      declared = this.declare(`fmi${version}${name}`, signature);
      this.functions.set(name, declared);
    }
    return declared;
  }

  /** Ends one instance's use of the library. */
  release(): void {
    if (!this.isCopy) return;
    this.handle.unload();
    try {
      rmSync(this.path);
    } catch {
      // Windows may still hold the file. It goes with the FMU's folder.
    }
  }

  private declare(name: string, [result, ...parameters]: Signature): NativeFunction {
    try {
      return this.handle.func(name, result, parameters);
    } catch {
      throw new SystemFault(`its binary does not export ${name}`);
    }
  }
}
