import { StepRefused } from '@couplet/core';
import type { Variable, VariableType } from '../description/description.js';
import type { Signal } from '../description/signals.js';
import { canHold, whatItTakes } from '../description/start-values.js';
import type { NumberPlace, Values } from './call-list.js';
import type { Instance } from './instance.js';

const BUFFERS: Partial<Record<VariableType, new (length: number) => Values>> = {
  Float64: Float64Array,
  Float32: Float32Array,
  Int8: Int8Array,
  UInt8: Uint8Array,
  Int16: Int16Array,
  UInt16: Uint16Array,
  UInt32: Uint32Array,
  Int64: BigInt64Array,
  UInt64: BigUint64Array,
};

function bufferFor(type: VariableType, version: 2 | 3, length: number): Values {
  if (version === 3 && type === 'Boolean') return new Uint8Array(length);
  if (version === 3 && type === 'Enumeration') return new BigInt64Array(length);
  return new (BUFFERS[type] ?? Int32Array)(length);
}

/** A signal's place in a buffer, and its place in the caller's vector. */
interface Slot {
  readonly signal: Signal;
  readonly offset: number;
  readonly position: number;
}

/** The variables that one C call moves. Arrays move whole. */
interface Batch {
  readonly type: VariableType;
  readonly references: Uint32Array;
  readonly buffer: Values;
  readonly slots: readonly Slot[];
}

type Elements = (variable: Variable) => readonly number[];

function store({ type, buffer }: Batch, offset: number, value: number): void {
  if (typeof buffer[offset] === 'number') {
    buffer[offset] = value;
    return;
  }
  // The largest 64-bit integers round up to a float64 that is just out of range.
  const isLargest = value === 2 ** (type === 'UInt64' ? 64 : 63);
  buffer[offset] = BigInt(value) - (isLargest ? 1n : 0n);
}

/** A signal on its way into a variable that may be of another type. */
function converted({ name, variable }: Signal, value: number): number {
  if (variable.type.startsWith('Float')) return value;
  const whole = variable.type === 'Boolean' ? Number(value !== 0) : Math.round(value);
  if (canHold(variable, whole)) return whole;
  throw new StepRefused(
    `the input ${name} cannot be ${value}: ${whatItTakes(variable)}`,
    'system-error',
  );
}

/** Gathers the signals of one type, and gives each its place in their buffer. */
class Layout {
  private readonly offsets = new Map<Variable, number>();
  private readonly references: number[] = [];
  private readonly values: number[] = [];
  private readonly slots: Slot[] = [];

  constructor(private readonly type: VariableType) {}

  add(signal: Signal, position: number, elementsOf: Elements): void {
    const { variable, index } = signal;
    let first = this.offsets.get(variable);
    if (first === undefined) {
      first = this.values.length;
      this.offsets.set(variable, first);
      this.references.push(variable.reference);
      for (const value of elementsOf(variable)) this.values.push(value);
    }
    this.slots.push({ signal, offset: first + index, position });
  }

  toBatch(version: 2 | 3): Batch {
    const { type, values, slots } = this;
    const buffer = bufferFor(type, version, values.length);
    const batch = { type, references: new Uint32Array(this.references), buffer, slots };
    for (let offset = 0; offset < values.length; offset++) store(batch, offset, values[offset]);
    return batch;
  }
}

/** Moves some of an FMU's signals, of any numeric types, to and from a vector of float64. */
export class ValueBlock {
  private readonly batches: Batch[] = [];
  /** The room that one transfer takes in a list of calls. */
  readonly bytes: number = 0;

  /**
   * `signals` has a hole for each position of the vector that the block leaves alone.
   * `elementsOf` gives the values of a whole array, for the elements that are not among them.
   */
  constructor(signals: readonly (Signal | undefined)[], version: 2 | 3, elementsOf: Elements) {
    const layouts = new Map<VariableType, Layout>();
    for (let position = 0; position < signals.length; position++) {
      const signal = signals[position];
      if (!signal) continue;
      const { variable } = signal;
      const layout = layouts.get(variable.type) ?? new Layout(variable.type);
      layouts.set(variable.type, layout);
      layout.add(signal, position, elementsOf);
    }
    for (const layout of layouts.values()) {
      const batch = layout.toBatch(version);
      this.batches.push(batch);
      this.bytes += 16 * (batch.buffer.length + 1);
    }
  }

  /** It also makes the calls that wait. */
  read(instance: Instance, values: Float64Array): void {
    this.request(instance);
    this.collect(instance, values);
  }

  /** Adds the calls that read the signals. */
  request(instance: Instance): void {
    for (const { type, references, buffer } of this.batches) {
      if (buffer instanceof Float64Array) instance.moveReals('getReals', references, buffer);
      else instance.get(type, references, buffer);
    }
  }

  /** Makes the calls that wait, of which the last are those of `request`. */
  collect(instance: Instance, values: Float64Array): void {
    const { batches } = this;
    const { hasEnded } = instance;
    instance.flush();
    // The step that has ended the simulation has ended its list too.
    if (instance.hasEnded && !hasEnded) return this.read(instance, values);
    for (let i = 0; i < batches.length; i++) {
      const { type, buffer, slots } = batches[i];
      if (buffer instanceof Float64Array) copyReals(buffer, slots, values);
      else {
        for (const { offset, position } of slots) {
          values[position] = Number(type === 'Boolean' ? buffer[offset] !== 0 : buffer[offset]);
        }
      }
    }
  }

  /** Without `values`, writes those that the block was made with. */
  write(instance: Instance, values?: Float64Array): void {
    for (const batch of this.batches) {
      const { buffer, slots } = batch;
      for (let i = 0; values && i < slots.length; i++) {
        const { signal, offset, position } = slots[i];
        if (buffer instanceof Float64Array) buffer[offset] = values[position];
        else store(batch, offset, converted(signal, values[position]));
      }
      send(instance, batch);
    }
  }

  /** Adds the calls that write floating-point signals, and gives each one's place for its value. */
  reserve(instance: Instance): NumberPlace[] {
    const places: NumberPlace[] = [];
    for (const batch of this.batches) {
      send(instance, batch);
      const first = instance.list.lastOffset;
      const isFloat32 = batch.type === 'Float32';
      for (const { offset, position } of batch.slots) {
        places[position] = { offset: first + offset * (isFloat32 ? 4 : 8), isFloat32 };
      }
    }
    return places;
  }
}

function send(instance: Instance, { type, references, buffer }: Batch): void {
  if (buffer instanceof Float64Array) instance.moveReals('setReals', references, buffer);
  else instance.set(type, references, buffer);
}

/** Apart from the other types, so that the commonest loop sees only one kind of array. */
function copyReals(buffer: Float64Array, slots: readonly Slot[], values: Float64Array): void {
  for (let i = 0; i < slots.length; i++) values[slots[i].position] = buffer[slots[i].offset];
}
