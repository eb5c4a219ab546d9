import { MEBIBYTE } from '../files/limits.js';

export type Koffi = typeof import('koffi').default;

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

/** The address of a symbol, or 0 if the library lacks it. */
export function symbolIn(library: ReturnType<Koffi['load']>, name: string): number {
  try {
    return Number(library.symbol(name));
  } catch {
    return 0;
  }
}

/** The C library of this process. */
export function loadCLibrary(koffi: Koffi): ReturnType<Koffi['load']> {
  return koffi.load(process.platform === 'win32' ? 'msvcrt.dll' : null);
}
