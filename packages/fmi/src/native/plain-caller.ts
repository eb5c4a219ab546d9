import type { Helper, Listener, ListMemory } from './binary.js';
import { CALL_NUMBERS, CELL, HEADER, RESULT_CALL_NUMBERS, SHAPE } from './list-layout.js';
import type { Caller } from './caller.js';
import { loadCLibrary, symbolIn, type Koffi } from './koffi.js';
import { formatMessage, variadicLayout, variadicTypes } from './printf.js';
import { STATUS } from './status.js';

/** For each shape, whether each argument is a word or a double. */
const ARGUMENTS = ['wwwwwwww', 'wd', 'wddwwwww', 'wwddwd', 'wwwwwwwwwwww', 'www', 'ww'].map(
  (kinds) => [...kinds].map((kind) => (kind === 'w' ? 'uintptr_t' : 'double')),
);

type NativeFunction = (...values: unknown[]) => number | bigint;

/** Stands in for the host where there is no C compiler: it makes a list's calls one at a time. */
export class PlainCaller implements Caller {
  private readonly helpers: Record<Helper, number>;
  private readonly functions = ARGUMENTS.map(() => new Map<number, NativeFunction>());
  private listener: Listener = () => {};

  constructor(readonly koffi: Koffi) {
    const library = loadCLibrary(koffi);
    const [calloc, free] = ['calloc', 'free'].map((name) => library.symbol(name));
    // FMUs keep a pointer to this `fmi2CallbackFunctions`, so it is never freed.
    const callbacks = koffi.alloc('void *', 5);
    koffi.encode(callbacks, 'void *', [this.logger2(), calloc, free, null, null], 5);
    const logger3 = (...[, status, , message]: [unknown, number, unknown, string | null]): void => {
      if (message !== null) this.listener(status, message);
    };
    this.helpers = {
      couplet_callbacks2: Number(koffi.address(callbacks)),
      couplet_logger3: Number(this.register(logger3, ['void *', 'int', 'void *', 'str'])),
      strlen: symbolIn(library, 'strlen'),
      memcpy: symbolIn(library, 'memcpy'),
    };
  }

  helper(name: Helper): number {
    return this.helpers[name];
  }

  run({ calls, data }: ListMemory, listener: Listener): void {
    const header = new Int32Array(data.buffer);
    const cells = new BigUint64Array(data.buffer);
    const base = Number(this.koffi.address(data));
    this.listener = (status, message) => {
      if (status >= header[HEADER.leastLogStatus]) listener(status, message);
    };
    header[HEADER.status] = header[HEADER.halt] = 0;
    for (let at = 0; at < header[HEADER.callNumbers];) {
      const shape = calls[at];
      const values = ARGUMENTS[shape].map((type, i) => {
        const value = calls[at + 2 + i];
        return type === 'double' || value >= 0 ? value : cells[(-value - base) / 8];
      });
      header[HEADER.lastCall] = at;
      const result = this.functionAt(calls[at + 1], shape)(...values);
      if (shape === SHAPE.result) cells[CELL.result / 8] = BigInt(result);
      else if (shape !== SHAPE.statusless)
        header[HEADER.status] = Math.max(header[HEADER.status], Number(result));
      if (header[HEADER.status] > STATUS.warning || header[HEADER.halt] !== 0) return;
      at += shape === SHAPE.result ? RESULT_CALL_NUMBERS : CALL_NUMBERS;
    }
  }

  private functionAt(address: number, shape: number): NativeFunction {
    const known = this.functions[shape].get(address);
    if (known) return known;
    const type = this.koffi.proto(shape === SHAPE.result ? 'uintptr_t' : 'int', ARGUMENTS[shape]);
    const made = this.koffi.decode(BigInt(address), type) as NativeFunction;
    this.functions[shape].set(address, made);
    return made;
  }

  private logger2(): bigint {
    const layout = variadicLayout();
    const readString = (address: bigint): string => this.koffi.decode.string(address);
    const log = (
      ...values: [unknown, unknown, number, unknown, string | null, ...bigint[]]
    ): void => {
      const [, , status, , format, ...rest] = values;
      if (format === null) return;
      this.listener(status, layout ? formatMessage(format, rest, layout, readString) : format);
    };
    const ellipsis = layout ? variadicTypes(layout) : [];
    return this.register(log, ['void *', 'void *', 'int', 'void *', 'str', ...ellipsis]);
  }

  private register(callback: (...values: never[]) => void, parameters: string[]): bigint {
    const { koffi } = this;
    return koffi.register(callback, koffi.pointer(koffi.proto('void', parameters)));
  }
}
