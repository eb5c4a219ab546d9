import type { Block, Id, Program } from '../../program.js';
import { assignSlots, type Slots } from './locals.js';
import { Assembler, TYPE } from './binary.js';
import { VECTOR_BYTES, vectorBytes, type MemoryMap } from './memory.js';

/** The module's globals: two addresses, the number of cases, and how many have been claimed. */
export const GLOBAL = { inputs: 0, outputs: 1, count: 2, claimed: 3 } as const;

/** The function that claims a case. The procedures follow it. */
export const CLAIM_FUNCTION = 0;

/** One of the two lanes of one of the interleaved vectors. */
export interface Lane {
  readonly vector: number;
  readonly half: number;
}

/** A function under construction: its code, and the locals that hold its values. */
export class Frame {
  readonly code = new Assembler();
  /** The number of interleaved vectors that make up a value. */
  readonly width: number;
  private readonly slots: Slots;
  private readonly constantBytes = new Map<Id, Uint8Array>();

  constructor(
    readonly program: Program,
    readonly memory: MemoryMap,
    body: Block,
  ) {
    this.width = memory.elementBytes / VECTOR_BYTES;
    this.slots = assignSlots(body);
    const { indices, vectors } = this.slots;
    this.code.unsigned(2).unsigned(indices).byte(TYPE.i32);
    this.code.unsigned(vectors * this.width).byte(TYPE.v128);
  }

  indexLocal(id: Id): number {
    return this.slots.of.get(id) as number;
  }

  pushIndex(id: Id): Assembler {
    const constant = this.program.constants.get(id);
    return constant
      ? this.code.i32(constant.value)
      : this.code.op('local.get', this.indexLocal(id));
  }

  push(id: Id, vector: number): Assembler {
    const constant = this.program.constants.get(id);
    if (!constant) return this.code.op('local.get', this.vectorLocal(id, vector));
    const address = this.memory.constants.get(id);
    if (address !== undefined) return this.code.i32(0).access('v128.load', address);
    const bytes = this.constantBytes.get(id) ?? vectorBytes(constant);
    this.constantBytes.set(id, bytes);
    return this.code.op('v128.const').append(bytes);
  }

  pop(id: Id, vector: number): void {
    this.code.op('local.set', this.vectorLocal(id, vector));
  }

  pushNumber(id: Id, { vector, half }: Lane): Assembler {
    return this.push(id, vector).op('f64x2.extract_lane', half);
  }

  pushInteger(id: Id, lane: Lane): Assembler {
    const constant = this.program.constants.get(id);
    if (constant) return this.code.i32(constant.value);
    return this.pushNumber(id, lane).op('i32.trunc_sat_f64_s');
  }

  /** Pushes −1 where a mask is true, and else 0. */
  pushTruth(mask: Id, { vector, half }: Lane): Assembler {
    return this.push(mask, vector).op('i32x4.extract_lane', 2 * half);
  }

  private vectorLocal(id: Id, vector: number): number {
    return this.slots.indices + this.indexLocal(id) * this.width + vector;
  }
}
