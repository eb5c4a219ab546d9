import type { Block, Definition, Effect, Id, Position, Program } from '../program.js';
import { assignSlots, type Slots } from './locals.js';
import { VECTOR_BYTES, type MemoryMap } from './wasm-memory.js';
import { WASM_OPERATIONS } from './wasm-operations.js';

/** One of the two lanes of one of the interleaved vectors. */
interface Lane {
  readonly vector: number;
  readonly half: number;
}

function scaled(integer: string, factor: number): string {
  return `(i32.mul ${integer} (i32.const ${factor}))`;
}

/** Writes one procedure as WebAssembly text. Each value is several vectors, side by side. */
export class WasmProcedure {
  private readonly lines: string[] = [];
  private readonly slots: Slots;
  private readonly vectors: readonly number[];
  private readonly loops: Id[] = [];

  constructor(
    private readonly program: Program,
    private readonly memory: MemoryMap,
    private readonly body: Block,
  ) {
    this.slots = assignSlots(body);
    this.vectors = [...Array(memory.elementBytes / VECTOR_BYTES).keys()];
  }

  text(name: string): string {
    const { indices, vectors } = this.slots;
    const locals = ' i32'.repeat(indices) + ' v128'.repeat(vectors * this.vectors.length);
    this.block(this.body);
    return `(func ${name} (local${locals})\n${this.lines.join('\n')})`;
  }

  private block(block: Block): void {
    for (const statement of block) {
      if ('id' in statement) this.definition(statement);
      else this.effect(statement);
    }
  }

  private local(id: Id, vector: number): number {
    return this.slots.indices + (this.slots.of.get(id) ?? NaN) * this.vectors.length + vector;
  }

  private get(id: Id, vector: number): string {
    const constant = this.program.constants.get(id);
    if (!constant) return `(local.get ${this.local(id, vector)})`;
    return `(v128.load (i32.const ${this.memory.constants.get(id)}))`;
  }

  private getIndex(id: Id): string {
    const constant = this.program.constants.get(id);
    return constant ? `(i32.const ${constant.value})` : `(local.get ${this.slots.of.get(id)})`;
  }

  private number(id: Id, { vector, half }: Lane): string {
    return `(f64x2.extract_lane ${half} ${this.get(id, vector)})`;
  }

  private integer(id: Id, lane: Lane): string {
    const constant = this.program.constants.get(id);
    if (constant) return `(i32.const ${constant.value})`;
    return `(i32.trunc_sat_f64_s ${this.number(id, lane)})`;
  }

  private isSet(mask: Id, { vector, half }: Lane): string {
    return `(i32x4.extract_lane ${2 * half} ${this.get(mask, vector)})`;
  }

  /** The immediate and the operand that address one vector of an element. */
  private address({ array, offset, index }: Position, vector: number): string {
    const { arrays, elementBytes } = this.memory;
    const start = arrays[array] + offset * elementBytes + vector * VECTOR_BYTES;
    if (index === undefined) return `(i32.const ${start})`;
    return `offset=${start} ${scaled(this.getIndex(index), elementBytes)}`;
  }

  private laneAddress(array: number, at: Id, lane: Lane): string {
    const start = this.memory.arrays[array] + lane.vector * VECTOR_BYTES + lane.half * 8;
    return `offset=${start} ${scaled(this.integer(at, lane), this.memory.elementBytes)}`;
  }

  private field(base: string, width: number, at: { case: Id; column: Id }, lane: Lane): string {
    const row = scaled(this.integer(at.case, lane), width);
    const field = `(i32.add ${row} ${this.integer(at.column, lane)})`;
    return `(i32.add (global.get ${base}) ${scaled(field, 8)})`;
  }

  private setVectors(id: Id, value: (vector: number) => string): void {
    for (const vector of this.vectors) {
      this.lines.push(`(local.set ${this.local(id, vector)} ${value(vector)})`);
    }
  }

  private setLanes(id: Id, value: (lane: Lane) => string): void {
    this.setVectors(id, (vector) => {
      const [low, high] = [0, 1].map((half) => value({ vector, half }));
      return `(f64x2.replace_lane 1 (f64x2.splat ${low}) ${high})`;
    });
  }

  private inLanes(mask: Id, action: (lane: Lane) => string): void {
    for (const vector of this.vectors) {
      for (const half of [0, 1]) {
        const lane = { vector, half };
        this.lines.push(`(if ${this.isSet(mask, lane)} (then ${action(lane)}))`);
      }
    }
  }

  private compute({ id, type, operation, operands }: Definition & { kind: 'compute' }): void {
    const template = WASM_OPERATIONS[operation];
    if (!template) throw new Error(`${operation} is not for a vector target`);
    const value = (vector: number): string => {
      const [a, b, c] = operands.map((operand) =>
        operation.startsWith('index') ? this.getIndex(operand) : this.get(operand, vector),
      );
      return template(a, b, c);
    };
    if (type === 'index') this.lines.push(`(local.set ${this.slots.of.get(id)} ${value(0)})`);
    else this.setVectors(id, value);
  }

  private lookup({ id, type, table, at }: Definition & { kind: 'lookup' }): void {
    const start = `offset=${this.memory.tables[table]}`;
    if (type === 'index') {
      const value = `(i32.load ${start} ${scaled(this.getIndex(at), 4)})`;
      this.lines.push(`(local.set ${this.slots.of.get(id)} ${value})`);
    } else {
      this.setLanes(id, (lane) => `(f64.load ${start} ${scaled(this.integer(at, lane), 8)})`);
    }
  }

  private definition(statement: Definition): void {
    const { id } = statement;
    switch (statement.kind) {
      case 'compute':
        return this.compute(statement);
      case 'lookup':
        return this.lookup(statement);
      case 'load':
        return this.setVectors(id, (v) => `(v128.load ${this.address(statement.from, v)})`);
      case 'gather':
        return this.setLanes(id, (lane) => {
          return `(f64.load ${this.laneAddress(statement.array, statement.at, lane)})`;
        });
      case 'claim':
        return this.setLanes(id, (lane) => `(call $claim ${this.isSet(statement.mask, lane)})`);
      case 'read':
        return this.setLanes(id, (lane) => {
          const field = this.field('$inputs', this.program.inputWidth, statement, lane);
          const arms = `(then (f64.load ${field})) (else (f64.const 0))`;
          return `(if (result f64) ${this.isSet(statement.mask, lane)} ${arms})`;
        });
    }
  }

  private branch({ mask, ifAny, ifNone }: Effect & { kind: 'branch' }): void {
    const union = this.vectors
      .map((vector) => this.get(mask, vector))
      .reduce((a, b) => `(v128.or ${a} ${b})`);
    this.lines.push(`(v128.any_true ${union}) if`);
    this.block(ifAny);
    this.lines.push('else');
    this.block(ifNone);
    this.lines.push('end');
  }

  private loop({ counter, trips, body }: Effect & { kind: 'loop' }): void {
    const slot = this.slots.of.get(counter);
    this.lines.push(`(local.set ${slot} (i32.const 0)) block $end${counter} loop`);
    this.loops.push(counter);
    this.block(body);
    this.loops.pop();
    const next = `(local.tee ${slot} (i32.add (local.get ${slot}) (i32.const 1)))`;
    if (trips === undefined) this.lines.push(`(drop ${next}) br 0`);
    else this.lines.push(`(br_if 0 (i32.lt_u ${next} (i32.const ${trips})))`);
    this.lines.push('end end');
  }

  private effect(statement: Effect): void {
    switch (statement.kind) {
      case 'store':
        for (const vector of this.vectors) {
          const value = this.get(statement.value, vector);
          this.lines.push(`(v128.store ${this.address(statement.to, vector)} ${value})`);
        }
        return;
      case 'scatter':
        return this.inLanes(statement.mask, (lane) => {
          const address = this.laneAddress(statement.array, statement.at, lane);
          return `(f64.store ${address} ${this.number(statement.value, lane)})`;
        });
      case 'write':
        return this.inLanes(statement.mask, (lane) => {
          const field = this.field('$outputs', this.program.outputWidth, statement, lane);
          return `(f64.store ${field} ${this.number(statement.value, lane)})`;
        });
      case 'branch':
        return this.branch(statement);
      case 'loop':
        return this.loop(statement);
      case 'break':
        this.lines.push(`br $end${this.loops.at(-1)}`);
        return;
      case 'call':
        this.lines.push(`call $procedure${statement.procedure}`);
    }
  }
}
