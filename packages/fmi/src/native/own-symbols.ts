import type { LibraryHandle } from 'koffi';
import { loadCLibrary, symbolIn, type Koffi } from './koffi.js';

/** The size of a `std::ostream` in the 64-bit GNU C++ library. */
const STREAM_BYTES = 272;

/** Variables of the system's libraries that Node's program holds in their place, with their sizes. */
const MOVED_VARIABLES = [
  ['libc.so.6', 'environ', 8],
  ['libstdc++.so.6', '_ZSt4cout', STREAM_BYTES],
  ['libstdc++.so.6', '_ZSt4cerr', STREAM_BYTES],
] as const;

let canBindDeeply: boolean | undefined;

/**
 * A deeply bound library sees those variables where their libraries define them, and nothing has
 * filled them in there: its first use of `std::cout` would crash. So they are copied back.
 */
function fillMovedVariables(koffi: Koffi): boolean {
  const isKnownSystem = process.platform === 'linux' && /64$/.test(process.arch);
  // A preloaded allocator would be bypassed for only some of the library's memory.
  if (!isKnownSystem || process.env.LD_PRELOAD) return false;
  try {
    const program = loadCLibrary(koffi);
    const copy = program.func('void memcpy(uintptr_t, uintptr_t, size_t)');
    for (const [library, name, bytes] of MOVED_VARIABLES) {
      const [original, moved] = [symbolIn(koffi.load(library), name), symbolIn(program, name)];
      if (original && moved && original !== moved) copy(original, moved, bytes);
    }
    return true;
  } catch {
    // These are not the GNU libraries, which alone bind deeply.
    return false;
  }
}

/** Loads a library so that its own functions, such as `crc32`, come before Node's of the same name. */
export function loadWithOwnSymbols(koffi: Koffi, path: string): LibraryHandle {
  canBindDeeply ??= fillMovedVariables(koffi);
  return koffi.load(path, { lazy: true, deep: canBindDeeply });
}
