import { StepRefused } from '@couplet/core';
import type { Variable, VariableType } from '../description/description.js';
import type { Signal } from '../description/signals.js';
import { canHold, whatItTakes } from '../description/start-values.js';
import type { Values } from './call-list.js';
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

/** The batch of float64 variables, which most calls move, in the form that is quickest to copy. */
interface Reals {
  readonly references: Uint32Array;
  readonly buffer: Float64Array;
  readonly offsets: Int32Array;
  readonly positions: Int32Array;
}

function store(
  { type, buffer }: Pick<Batch, 'type' | 'buffer'>,
  offset: number,
  value: number,
): void {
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

/** Moves some of an FMU's signals, of any numeric types, to and from a vector of float64. */
export class ValueBlock {
  private readonly reals: Reals | undefined;
  private readonly batches: Batch[] = [];

  /**
   * `signals` has a hole for each position of the vector that the block leaves alone.
   * `elementsOf` gives the values of a whole array, for the elements that are not among them.
   */
  constructor(
    signals: readonly (Signal | undefined)[],
    version: 2 | 3,
    elementsOf: (variable: Variable) => readonly number[],
  ) {
    const variables = [...new Set(signals.flatMap((signal) => signal?.variable ?? []))];
    for (const type of new Set(variables.map((variable) => variable.type))) {
      const offsets = new Map<Variable, number>();
      const values: number[] = [];
      for (const variable of variables.filter((candidate) => candidate.type === type)) {
        offsets.set(variable, values.length);
        for (const value of elementsOf(variable)) values.push(value);
      }
      const buffer = bufferFor(type, version, values.length);
      for (const [offset, value] of values.entries()) store({ type, buffer }, offset, value);
      const slots = signals.flatMap((signal, position) => {
        const first = signal && offsets.get(signal.variable);
        return signal && first !== undefined
          ? { signal, offset: first + signal.index, position }
          : [];
      });
      const references = Uint32Array.from(offsets.keys(), ({ reference }) => reference);
      if (buffer instanceof Float64Array) {
        this.reals = {
          references,
          buffer,
          offsets: Int32Array.from(slots, ({ offset }) => offset),
          positions: Int32Array.from(slots, ({ position }) => position),
        };
      } else this.batches.push({ type, references, buffer, slots });
    }
  }

  /** It also makes the calls that wait. */
  read(instance: Instance, values: Float64Array): void {
    const { reals, batches } = this;
    const { hasEnded } = instance;
    if (reals) instance.moveReals('getReals', reals.references, reals.buffer);
    for (const { type, references, buffer } of batches) instance.get(type, references, buffer);
    instance.flush();
    // The step that has ended the simulation has ended its list too.
    if (instance.hasEnded && !hasEnded) return this.read(instance, values);
    if (reals) {
      const { offsets, positions, buffer } = reals;
      for (let i = 0; i < offsets.length; i++) values[positions[i]] = buffer[offsets[i]];
    }
    for (const { type, buffer, slots } of batches) {
      for (const { offset, position } of slots) {
        values[position] = Number(type === 'Boolean' ? buffer[offset] !== 0 : buffer[offset]);
      }
    }
  }

  /** Without `values`, writes those that the block was made with. */
  write(instance: Instance, values?: Float64Array): void {
    const { reals } = this;
    if (reals) {
      const { offsets, positions, buffer } = reals;
      for (let i = 0; values && i < offsets.length; i++) buffer[offsets[i]] = values[positions[i]];
      instance.moveReals('setReals', reals.references, buffer);
    }
    if (this.batches.length > 0) this.writeOthers(instance, values);
  }

  private writeOthers(instance: Instance, values: Float64Array | undefined): void {
    for (const batch of this.batches) {
      if (values) {
        for (const { signal, offset, position } of batch.slots) {
          store(batch, offset, converted(signal, values[position]));
        }
      }
      instance.set(batch.type, batch.references, batch.buffer);
    }
  }
}
