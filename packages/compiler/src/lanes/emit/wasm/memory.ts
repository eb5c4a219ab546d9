import { layOut } from '../../inspect.js';
import type { Program } from '../../program.js';

export const VECTOR_BYTES = 16;
const CACHE_LINE = 64;

function roundUp(bytes: number): number {
  return Math.ceil(bytes / CACHE_LINE) * CACHE_LINE;
}

/** Where things stand in a module's memory: tables, arrays, then inputs and outputs. */
export interface MemoryMap {
  readonly tables: readonly number[];
  readonly arrays: readonly number[];
  /** The bytes of one element of an array: a number for every lane. */
  readonly elementBytes: number;
  /** The tables, which go at address 0. */
  readonly image: Uint8Array;
  readonly end: number;
}

export function mapMemory(program: Program, vectors: number): MemoryMap {
  const elementBytes = vectors * VECTOR_BYTES;
  const { starts, total } = layOut([
    ...program.tables.map(({ byteLength }) => roundUp(byteLength)),
    ...program.arrays.map(({ length }) => length * elementBytes),
  ]);
  const tables = starts.slice(0, program.tables.length);
  const arrays = starts.slice(program.tables.length);
  const image = new Uint8Array(arrays.at(0) ?? total);
  for (const [i, { buffer, byteOffset, byteLength }] of program.tables.entries()) {
    image.set(new Uint8Array(buffer, byteOffset, byteLength), tables[i]);
  }
  return { tables, arrays, elementBytes, image, end: roundUp(total) };
}
