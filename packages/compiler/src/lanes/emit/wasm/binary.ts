// The WebAssembly binary format, as far as kernels use it. Loading an assembler and parsing text
// would take several times as long as all the rest of compiling a small model.

const SIMD = 0xfd00;

/** Opcodes. One with a prefix has it in its upper byte. */
const OPCODES = {
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  else: 0x05,
  end: 0x0b,
  br: 0x0c,
  br_if: 0x0d,
  call: 0x10,
  'local.get': 0x20,
  'local.set': 0x21,
  'local.tee': 0x22,
  'global.get': 0x23,
  'global.set': 0x24,
  'i32.load': 0x28,
  'f64.load': 0x2b,
  'i32.store': 0x36,
  'f64.store': 0x39,
  'i32.const': 0x41,
  'f64.const': 0x44,
  'i32.lt_u': 0x49,
  'i32.add': 0x6a,
  'i32.mul': 0x6c,
  'i32.and': 0x71,
  'f64.convert_i32_s': 0xb7,
  'i32.trunc_sat_f64_s': 0xfc02,
  'v128.load': SIMD + 0x00,
  'v128.store': SIMD + 0x0b,
  'v128.const': SIMD + 0x0c,
  'f64x2.splat': SIMD + 0x14,
  'i32x4.extract_lane': SIMD + 0x1b,
  'f64x2.extract_lane': SIMD + 0x21,
  'f64x2.replace_lane': SIMD + 0x22,
  'f64x2.eq': SIMD + 0x47,
  'f64x2.ne': SIMD + 0x48,
  'f64x2.lt': SIMD + 0x49,
  'f64x2.le': SIMD + 0x4b,
  'v128.not': SIMD + 0x4d,
  'v128.and': SIMD + 0x4e,
  'v128.andnot': SIMD + 0x4f,
  'v128.or': SIMD + 0x50,
  'v128.xor': SIMD + 0x51,
  'v128.bitselect': SIMD + 0x52,
  'v128.any_true': SIMD + 0x53,
  'f64x2.floor': SIMD + 0x75,
  'i64x2.shl': SIMD + 0xcb,
  'i64x2.shr_u': SIMD + 0xcd,
  'f64x2.abs': SIMD + 0xec,
  'f64x2.neg': SIMD + 0xed,
  'f64x2.sqrt': SIMD + 0xef,
  'f64x2.add': SIMD + 0xf0,
  'f64x2.sub': SIMD + 0xf1,
  'f64x2.mul': SIMD + 0xf2,
  'f64x2.div': SIMD + 0xf3,
  'f64x2.pmin': SIMD + 0xf6,
  'f64x2.pmax': SIMD + 0xf7,
} as const;

export type Instruction = keyof typeof OPCODES;

/** The codes of value types, and of a block without a result. */
export const TYPE = { i32: 0x7f, f64: 0x7c, v128: 0x7b, none: 0x40 } as const;

/** A growing sequence of bytes. */
export class Assembler {
  private buffer = new Uint8Array(1024);
  private length = 0;

  get bytes(): Uint8Array<ArrayBuffer> {
    return this.buffer.subarray(0, this.length);
  }

  /** An instruction, with its one unsigned immediate if it has one. */
  op(instruction: Instruction, immediate?: number): this {
    const opcode = OPCODES[instruction];
    if (opcode > 0xff) this.byte(opcode >> 8).unsigned(opcode & 0xff);
    else this.byte(opcode);
    return immediate === undefined ? this : this.unsigned(immediate);
  }

  /** A load or a store at `offset` past the address on the stack. */
  access(instruction: Instruction, offset: number): this {
    const alignment = 2;
    return this.op(instruction, alignment).unsigned(offset);
  }

  i32(value: number): this {
    this.op('i32.const');
    let rest = value | 0;
    for (; rest < -0x40 || rest >= 0x40; rest >>= 7) this.byte((rest & 0x7f) | 0x80);
    return this.byte(rest & 0x7f);
  }

  f64(value: number): this {
    return this.op('f64.const').append(numberBytes(value));
  }

  byte(value: number): this {
    if (this.length === this.buffer.length) this.reserve(1);
    this.buffer[this.length++] = value;
    return this;
  }

  unsigned(value: number): this {
    let rest = value;
    for (; rest >= 0x80; rest >>>= 7) this.byte((rest & 0x7f) | 0x80);
    return this.byte(rest);
  }

  append(bytes: ArrayLike<number>): this {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  /** Bytes, after their number. */
  sized(bytes: ArrayLike<number>): this {
    return this.unsigned(bytes.length).append(bytes);
  }

  /** A section of a module: a list of entries. */
  section(id: number, entries: readonly ArrayLike<number>[]): this {
    const content = new Assembler().unsigned(entries.length);
    for (const entry of entries) content.append(entry);
    return this.byte(id).sized(content.bytes);
  }

  private reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = new Uint8Array(2 * (this.length + count));
    larger.set(this.buffer);
    this.buffer = larger;
  }
}

export function numberBytes(value: number): Uint8Array {
  const bytes = new Uint8Array(Float64Array.BYTES_PER_ELEMENT);
  new DataView(bytes.buffer).setFloat64(0, value, true);
  return bytes;
}
