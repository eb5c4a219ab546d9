import { emitJs, emitWasm, SCALAR_TARGET, VECTOR_TARGET } from '@couplet/compiler/internal/lanes';
import { sizeOf, type Program, type Target, type WasmCode } from '@couplet/compiler/internal/lanes';
import { deserialize, serialize } from 'node:v8';
import { CacheEntries } from './cache/entries.js';
import { hashOf, markUsed } from './cache/folder.js';
import type { Executable } from './load.js';
import { buildNative } from './native/build.js';
import { isIntact } from './native/cache.js';
import { toolchainStamp } from './native/compiler.js';
import { loadNative, type NativeCode } from './native/load.js';

/** So few cases do not repay compiling interleaved vectors. The results are the same either way. */
const FEW_CASES = 256;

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
    return this.read<number>('size') ?? this.keep('size', sizeOf(this.program(VECTOR_TARGET)));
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
    // A compiled module cannot be stored, so it is made again from its bytes.
    let code = this.read<Omit<WasmCode, 'module'> & { module?: WebAssembly.Module }>(form);
    if (!code) {
      code = await emitWasm(this.program(VECTOR_TARGET), vectors);
      this.keep(form, { ...code, module: undefined });
    }
    const module = code.module ?? new WebAssembly.Module(code.bytes);
    return { kernel: { ...code, module }, size: this.size(), notes: [] };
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
