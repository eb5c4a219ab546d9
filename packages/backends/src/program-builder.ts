import { emitJs, emitWasm, SCALAR_TARGET, VECTOR_TARGET } from '@couplet/compiler/internal/lanes';
import { sizeOf, type Program, type Target, type WasmCode } from '@couplet/compiler/internal/lanes';
import { cachedDataVersionTag, deserialize, serialize } from 'node:v8';
import { CacheEntries } from './cache/entries.js';
import { hashOf, markUsed } from './cache/folder.js';
import type { Executable } from './load.js';
import { buildNative } from './native/build.js';
import { isIntact } from './native/cache.js';
import { toolchainStamp } from './native/compiler.js';
import { loadNative, type NativeCode } from './native/load.js';
import { canStoreMachineCode, optimise, restore } from './wasm/machine-code.js';

/** So few cases do not repay compiling interleaved vectors. The results are the same either way. */
const FEW_CASES = 256;
/** Optimising all of a larger module would be a noticeable wait, mostly for code that seldom runs. */
const MOST_OPTIMISED_BYTES = 2 ** 18;

/** What a back end delivers. */
export interface Built {
  readonly kernel: Executable;
  /** The statements in the lane program. */
  readonly size: number;
  /** What the user should know. */
  readonly notes: readonly string[];
}

/** Compiles one lane program for any back end, and writes it only if the cache lacks the result. */
export class ProgramBuilder {
  private readonly cache: CacheEntries | undefined;
  private readonly programs = new Map<Target, Program>();

  /** `key` is a hash of all that decides the program. Without one, nothing is kept. */
  constructor(
    private readonly write: (target: Target) => Program,
    private readonly key: string | undefined,
  ) {
    this.cache = key === undefined ? undefined : CacheEntries.open('programs');
  }

  /** The statements in the program for vectors. */
  size(): number {
    return this.figure('size', () => sizeOf(this.program(VECTOR_TARGET)));
  }

  /** A number that follows from the key, and that takes code to find which need not be loaded again. */
  figure(name: string, find: () => number): number {
    return this.read<number>(name) ?? this.keep(name, find());
  }

  js(): Built {
    const found = this.read<Built>('js');
    if (found) return found;
    const program = this.program(SCALAR_TARGET);
    return this.keep('js', { kernel: emitJs(program), size: sizeOf(program), notes: [] });
  }

  /** WebAssembly for about this many cases. */
  async wasm(cases: number): Promise<Built> {
    const vectors = cases <= FEW_CASES ? 1 : undefined;
    const form = `wasm ${vectors}`;
    const found = this.read<Omit<WasmCode, 'module'>>(form);
    if (found) {
      const kernel = { ...found, module: this.reusedModule(found.bytes) };
      return { kernel, size: this.size(), notes: [] };
    }
    const kernel = await emitWasm(this.program(VECTOR_TARGET), vectors);
    this.keep(form, { ...kernel, module: undefined });
    return { kernel, size: this.size(), notes: [] };
  }

  /** A shared library for this processor. Throws `NativeError`. */
  async native(): Promise<Built> {
    const form = `native ${toolchainStamp()}`;
    const found = this.read<NativeCode>(form);
    if (found && (await stillLoads(found))) return { kernel: found, size: this.size(), notes: [] };
    const { kernel, notes } = await buildNative(this.program(VECTOR_TARGET));
    // A library with notes may be a temporary one.
    if (notes.length === 0) this.keep(form, kernel);
    return { kernel, size: this.size(), notes };
  }

  /** The program for a target, written once. */
  program(target: Target): Program {
    const program = this.programs.get(target) ?? this.write(target);
    this.programs.set(target, program);
    return program;
  }

  /** A kernel that is used a second time is optimised whole, so that later uses compile nothing. */
  private reusedModule(bytes: Uint8Array<ArrayBuffer>): WebAssembly.Module {
    if (bytes.length > MOST_OPTIMISED_BYTES || !canStoreMachineCode()) {
      return new WebAssembly.Module(bytes);
    }
    const key = this.keyOf(`machine code ${cachedDataVersionTag()} ${hashOf(bytes)}`);
    const stored = this.cache?.read(key);
    const restored = stored && restore(bytes, stored);
    if (restored) return restored;
    const module = new WebAssembly.Module(bytes);
    const machineCode = optimise(module);
    if (machineCode) this.cache?.write(key, machineCode);
    return module;
  }

  private read<Value>(form: string): Value | undefined {
    const bytes = this.cache?.read(this.keyOf(form));
    return bytes && (deserialize(bytes) as Value);
  }

  private keep<Value>(form: string, value: Value): Value {
    this.cache?.write(this.keyOf(form), serialize(value));
    return value;
  }

  private keyOf(form: string): string {
    return hashOf(`${this.key} ${process.version} ${process.arch} ${form}`);
  }
}

async function stillLoads(code: NativeCode): Promise<boolean> {
  if (!isIntact(code.path)) return false;
  markUsed(code.path);
  return loadNative(code).then(
    () => true,
    () => false,
  );
}
