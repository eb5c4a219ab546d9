import type { Binary, Listener, ListMemory } from './binary.js';
import { CALL_NUMBERS, CELL_BYTES, HEADER, RESULT_CALL_NUMBERS, SHAPE } from './list-layout.js';

/** Enough for the alignment and the small arguments of any one call. */
const SPARE_BYTES = 256;

/** Numbers of one type, as C holds them. */
export type Values = ArrayBufferView & {
  [index: number]: number | bigint;
  readonly length: number;
};

/** Calls that have been added once, with their data, and can be added again in the same place. */
export interface Recording {
  readonly calls: Float64Array;
  readonly words: Uint32Array;
  /** The data, and the offset in it, to which the calls' arguments point. */
  readonly data: Uint8Array;
  readonly offset: number;
  readonly outputs: readonly Output[];
}

/** Where a floating-point number stands in the data. */
export interface NumberPlace {
  readonly offset: number;
  readonly isFloat32: boolean;
}

/** What is copied out of the data after a run, and from where. */
interface Output {
  readonly values: Values;
  readonly offset: number;
}

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/**
 * Collects calls to a binary, so that many cross into C, or into another process, at the price of
 * one. The list ends early at a call that fails, or that sets the cell `halt`.
 */
export class CallList implements ListMemory {
  addresses: ListMemory['addresses'];
  calls = new Float64Array(16 * CALL_NUMBERS);
  private callNumbers = 0;
  data = new Uint8Array(0);
  private header = new Int32Array(0);
  private words = new Uint32Array(0);
  private doubles = new Float64Array(0);
  private floats = new Float32Array(0);
  private base = 0;
  private used = CELL_BYTES;
  private lastAllocated = 0;
  private readonly outputs: Output[] = [];
  private outputCount = 0;
  /** What this list repeats, and what the last one did, which may still stand in its place. */
  private repeated: Recording | undefined;
  private lastRepeated: Recording | undefined;
  private repeatedAt = 0;

  constructor(private readonly binary: Binary) {
    this.makeRoom(4 * SPARE_BYTES);
  }

  get isEmpty(): boolean {
    return this.callNumbers === 0;
  }

  /** Where the next call will stand, and where the last values do. */
  get nextCall(): number {
    return this.callNumbers;
  }

  get lastOffset(): number {
    return this.lastAllocated;
  }

  /** The function that the last run called last. */
  get lastFunction(): number {
    return this.calls[this.header[HEADER.lastCall] + 1];
  }

  field(index: number): number {
    return this.header[index];
  }

  setLeastLogStatus(status: number): void {
    this.header[HEADER.leastLogStatus] = status;
  }

  /** Whether one more call with so many bytes of values fits. */
  hasRoomFor(bytes: number): boolean {
    return this.used + bytes + SPARE_BYTES <= this.data.length;
  }

  /** The data may move, so the list must be empty. */
  makeRoom(bytes: number): void {
    if (!this.hasRoomFor(bytes)) this.grow(bytes);
  }

  /** Lets the list hold so many bytes more than before. It must be empty. */
  grow(bytes: number): void {
    const buffer = new ArrayBuffer(8 * Math.ceil((this.data.length + bytes + SPARE_BYTES) / 4));
    const cells = this.data.subarray(0, CELL_BYTES);
    this.data = new Uint8Array(buffer);
    this.data.set(cells);
    this.header = new Int32Array(buffer);
    this.words = new Uint32Array(buffer);
    this.doubles = new Float64Array(buffer);
    this.floats = new Float32Array(buffer);
    this.addresses = undefined;
    this.base = this.binary.addressOf(this.data);
  }

  /** An argument that points to a cell. */
  pointerTo(cell: number): number {
    return this.base + cell;
  }

  /** An argument that is whatever a cell holds when the call is made. */
  valueIn(cell: number): number {
    return -(this.base + cell);
  }

  isNull(cell: number): boolean {
    return this.words[cell / 4] === 0 && this.words[cell / 4 + 1] === 0;
  }

  /** A cell's value, as a number. */
  read(cell: number): number {
    return this.words[cell / 4] + 2 ** 32 * this.words[cell / 4 + 1];
  }

  copyCell(from: number, to: number): void {
    this.data.copyWithin(to, from, from + 8);
  }

  clear(cell: number): void {
    this.doubles[cell / 8] = 0;
  }

  // The common types have loops of their own: `set` costs more than it moves on a few numbers.

  /** An argument that points to a copy of these numbers. */
  doublesIn(values: Float64Array): number {
    const offset = this.allocate(8 * values.length);
    for (let i = 0; i < values.length; i++) this.doubles[(offset >> 3) + i] = values[i];
    return this.base + offset;
  }

  referencesIn(values: Uint32Array): number {
    const offset = this.allocate(4 * values.length);
    for (let i = 0; i < values.length; i++) this.words[(offset >> 2) + i] = values[i];
    return this.base + offset;
  }

  valuesIn(values: Values): number {
    if (values instanceof Float64Array) return this.doublesIn(values);
    const offset = this.allocate(values.byteLength);
    this.data.set(bytesOf(values), offset);
    return this.base + offset;
  }

  textIn(text: string): number {
    return this.valuesIn(Buffer.from(`${text}\0`));
  }

  /** A `char **`. */
  textsIn(texts: readonly string[]): number {
    const addresses = texts.map((text) => this.textIn(text));
    const isNarrow = process.arch === 'ia32' || process.arch === 'arm';
    return this.valuesIn(
      isNarrow ? Uint32Array.from(addresses) : BigUint64Array.from(addresses, BigInt),
    );
  }

  /** An argument that points to room for these values. They are filled in by the run. */
  valuesOut(values: Values): number {
    const address = this.valuesIn(values);
    this.outputs[this.outputCount++] = { values, offset: address - this.base };
    return address;
  }

  add(shape: number, target: number, a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0): void {
    const at = this.extend(CALL_NUMBERS);
    const { calls } = this;
    calls[at] = shape;
    calls[at + 1] = target;
    calls[at + 2] = a;
    calls[at + 3] = b;
    calls[at + 4] = c;
    calls[at + 5] = d;
    calls[at + 6] = e;
    calls[at + 7] = f;
    calls[at + 8] = g;
    calls[at + 9] = h;
  }

  /** Adds a call with two arguments, which is quicker than `add` on either side. */
  addPair(target: number, a: number, b: number): void {
    const at = this.extend(CALL_NUMBERS);
    const { calls } = this;
    calls[at] = SHAPE.pair;
    calls[at + 1] = target;
    calls[at + 2] = a;
    calls[at + 3] = b;
  }

  /** Adds a call that returns no status. What it does return goes to the cell `result`. */
  addForResult(target: number, ...values: number[]): void {
    const at = this.extend(RESULT_CALL_NUMBERS);
    this.calls.fill(0, at, at + RESULT_CALL_NUMBERS).set([SHAPE.result, target, ...values], at);
  }

  /** Keeps a copy of what `add` adds, for which there must be room. */
  record(add: () => void): Recording {
    const { callNumbers, used, outputCount } = this;
    add();
    return {
      calls: this.calls.slice(callNumbers, this.callNumbers),
      words: this.words.slice(used >> 2, this.used >> 2),
      data: this.data,
      offset: used,
      outputs: this.outputs.slice(outputCount, this.outputCount),
    };
  }

  /** Adds recorded calls again. Returns false if their data cannot be where it was. */
  repeat(recording: Recording): boolean {
    const { calls, words, data, offset, outputs } = recording;
    if (data !== this.data || offset !== this.used) return false;
    const at = this.extend(calls.length);
    this.allocate(4 * words.length);
    if (recording !== this.lastRepeated || at !== this.repeatedAt) {
      this.calls.set(calls, at);
      this.words.set(words, offset >> 2);
    }
    this.repeated = recording;
    this.repeatedAt = at;
    for (let i = 0; i < outputs.length; i++) this.outputs[this.outputCount++] = outputs[i];
    return true;
  }

  /** Changes the time and the size in a waiting call of the shape `step`. */
  setStep(call: number, time: number, size: number): void {
    this.calls[call + 3] = time;
    this.calls[call + 4] = size;
  }

  /** Changes a number to which a waiting call points. */
  setNumber({ offset, isFloat32 }: NumberPlace, value: number): void {
    if (isFloat32) this.floats[offset >> 2] = value;
    else this.doubles[offset >> 3] = value;
  }

  /** Makes the calls, empties the list, and gives the worst status. */
  run(listener: Listener): number {
    const { header, outputCount } = this;
    header[HEADER.callNumbers] = this.callNumbers;
    header[HEADER.dataBytes] = this.used;
    this.lastRepeated = this.repeated;
    this.repeated = undefined;
    this.callNumbers = this.outputCount = 0;
    this.used = CELL_BYTES;
    this.binary.run(this, listener);
    for (let i = 0; i < outputCount; i++) this.copyOut(this.outputs[i]);
    return header[HEADER.status];
  }

  private copyOut({ values, offset }: Output): void {
    if (values instanceof Float64Array) {
      for (let i = 0; i < values.length; i++) values[i] = this.doubles[(offset >> 3) + i];
    } else bytesOf(values).set(this.data.subarray(offset, offset + values.byteLength));
  }

  private allocate(bytes: number): number {
    const offset = (this.lastAllocated = this.used);
    this.used += (bytes + 7) & ~7;
    return offset;
  }

  private extend(numbers: number): number {
    const at = this.callNumbers;
    this.callNumbers += numbers;
    if (this.callNumbers > this.calls.length) {
      const calls = new Float64Array(2 * this.callNumbers);
      calls.set(this.calls);
      this.calls = calls;
      this.addresses = undefined;
    }
    return at;
  }
}
