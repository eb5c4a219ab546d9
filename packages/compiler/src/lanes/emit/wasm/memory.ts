import { layOut } from '../../inspect.js';
import type { Constant, Id, Program } from '../../program.js';
import { numberBytes } from './binary.js';

export const VECTOR_BYTES = 16;
const CACHE_LINE = 64;

function roundUp(bytes: number): number {
  return Math.ceil(bytes / CACHE_LINE) * CACHE_LINE;
}

/** Where things stand in a module's memory: constants, tables, arrays, then inputs and outputs. */
export interface MemoryMap {
  /** The constants that are loaded where they are used. The others stand in the code. */
  readonly constants: ReadonlyMap<Id, number>;
  readonly tables: readonly number[];
  readonly arrays: readonly number[];
  /** The bytes of one element of an array: a number for every lane. */
  readonly elementBytes: number;
  /** The constants and the tables, which go at address 0. */
  readonly image: Uint8Array;
  readonly end: number;
}

/** A constant in both lanes of a vector. */
export function vectorBytes({ type, value }: Constant): Uint8Array {
  const bytes = new Uint8Array(VECTOR_BYTES);
  if (type === 'mask') return bytes.fill(0xff * value);
  for (const start of [0, VECTOR_BYTES / 2]) bytes.set(numberBytes(value), start);
  return bytes;
}

/**
 * V8 builds the constants in a loop's code before each start of the loop, and spills most of them.
 * A load at each use costs less, unless interleaved vectors share the constant.
 */
function constantsToLoad({ constants }: Program, vectors: number): [Id, Constant][] {
  return vectors > 1 ? [] : [...constants].filter(([, { type }]) => type !== 'index');
}

export function mapMemory(program: Program, vectors: number): MemoryMap {
  const elementBytes = vectors * VECTOR_BYTES;
  const loaded = constantsToLoad(program, vectors);
  const { starts, total } = layOut([
    roundUp(loaded.length * VECTOR_BYTES),
    ...program.tables.map(({ byteLength }) => roundUp(byteLength)),
    ...program.arrays.map(({ length }) => length * elementBytes),
  ]);
  const tables = starts.slice(1, 1 + program.tables.length);
  const arrays = starts.slice(1 + program.tables.length);
  const image = new Uint8Array(arrays.at(0) ?? total);
  const constants = new Map<Id, number>();
  for (const [i, [id, constant]] of loaded.entries()) {
    constants.set(id, i * VECTOR_BYTES);
    image.set(vectorBytes(constant), i * VECTOR_BYTES);
  }
  for (const [i, { buffer, byteOffset, byteLength }] of program.tables.entries()) {
    image.set(new Uint8Array(buffer, byteOffset, byteLength), tables[i]);
  }
  return { constants, tables, arrays, elementBytes, image, end: roundUp(total) };
}
