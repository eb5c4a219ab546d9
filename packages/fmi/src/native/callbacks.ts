import type { Koffi } from './library.js';
import { formatMessage, variadicLayout, variadicTypes } from './printf.js';

/** Gets an instance's log messages. */
export type Listener = (status: number, message: string) => void;

/** The C functions that FMUs call back. One set serves every instance on a thread. */
export interface Callbacks {
  readonly logger2: bigint;
  readonly logger3: bigint;
  readonly calloc: bigint;
  readonly free: bigint;
}

let callbacks: Callbacks | undefined;

/**
 * The listener of the instance that is being called. Calls never overlap on one thread, and not
 * every FMU hands back the environment pointer that would tell instances apart.
 */
export const current: { listener?: Listener } = {};

export function callbacksOf(koffi: Koffi): Callbacks {
  return (callbacks ??= register(koffi));
}

function register(koffi: Koffi): Callbacks {
  const pointerTo = (callback: (...values: never[]) => void, parameters: string[]): bigint =>
    koffi.register(callback, koffi.pointer(koffi.proto('void', parameters)));
  const layout = variadicLayout();
  const runtime = koffi.load(process.platform === 'win32' ? 'msvcrt.dll' : null);

  function log2(...values: [unknown, unknown, number, unknown, string | null, ...bigint[]]): void {
    const [, , status, , format, ...rest] = values;
    if (format === null) return;
    const readString = (address: bigint): string => koffi.decode.string(address);
    current.listener?.(status, layout ? formatMessage(format, rest, layout, readString) : format);
  }

  function log3(...[, status, , message]: [unknown, number, unknown, string | null]): void {
    if (message !== null) current.listener?.(status, message);
  }

  const ellipsis = layout ? variadicTypes(layout) : [];
  return {
    logger2: pointerTo(log2, ['void *', 'void *', 'int', 'void *', 'str', ...ellipsis]),
    logger3: pointerTo(log3, ['void *', 'int', 'void *', 'str']),
    calloc: runtime.symbol('calloc') as bigint,
    free: runtime.symbol('free') as bigint,
  };
}
