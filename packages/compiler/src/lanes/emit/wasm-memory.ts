import { layOut } from '../inspect.js';
import type { Id, Program } from '../program.js';

export const VECTOR_BYTES = 16;
const CACHE_LINE = 64;

function roundUp(bytes: number): number {
  return Math.ceil(bytes / CACHE_LINE) * CACHE_LINE;
}

/** Where things stand in a module's memory: constants, tables, arrays, then inputs and outputs. */
export interface MemoryMap {
  readonly constants: ReadonlyMap<Id, number>;
  readonly tables: readonly number[];
  readonly arrays: readonly number[];
  /** The bytes of one element of an array: a number for every lane. */
  readonly elementBytes: number;
  /** The constants and tables, which go at address 0. */
  readonly image: Uint8Array;
  readonly end: number;
}

export function mapMemory(program: Program, vectors: number): MemoryMap {
  const elementBytes = vectors * VECTOR_BYTES;
  const ids = [...program.constants.keys()];
  const { starts, total } = layOut([
    roundUp(ids.length * VECTOR_BYTES),
    ...program.tables.map(({ byteLength }) => roundUp(byteLength)),
    ...program.arrays.map(({ length }) => length * elementBytes),
  ]);
  const tables = starts.slice(1, 1 + program.tables.length);
  const arrays = starts.slice(1 + program.tables.length);

  const image = new Uint8Array(arrays.at(0) ?? total);
  const numbers = new Float64Array(image.buffer);
  for (const [i, { type, value }] of [...program.constants.values()].entries()) {
    if (type === 'mask') image.fill(0xff * value, i * VECTOR_BYTES, (i + 1) * VECTOR_BYTES);
    else numbers.fill(value, 2 * i, 2 * i + 2);
  }
  for (const [i, { buffer, byteOffset, byteLength }] of program.tables.entries()) {
    image.set(new Uint8Array(buffer, byteOffset, byteLength), tables[i]);
  }
  const constants = new Map(ids.map((id, i) => [id, i * VECTOR_BYTES]));
  return { constants, tables, arrays, elementBytes, image, end: roundUp(total) };
}
