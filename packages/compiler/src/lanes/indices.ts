import type { Id } from './program.js';
import { Value } from './values.js';
import type { Writer } from './writer.js';

/** An integer that all lanes share, and that is known only when the program runs. */
export interface RunningIndex {
  readonly writer: Writer;
  readonly id: Id;
  readonly offset: number;
}

/** An element's number: a plain one in an unrolled loop, a running one in a real loop. */
export type Index = number | RunningIndex;

export function plus(a: Index, b: Index): Index {
  if (typeof a === 'number') return typeof b === 'number' ? a + b : plus(b, a);
  if (typeof b === 'number') return { ...a, offset: a.offset + b };
  return { ...a, id: a.writer.compute('indexAdd', a.id, b.id), offset: a.offset + b.offset };
}

/** The element at `row` and `column` of a matrix that is stored row by row. */
export function cell(row: Index, width: number, column: Index): Index {
  if (typeof row === 'number') return plus(row * width, column);
  const { writer } = row;
  const id = writer.compute('indexMul', row.id, writer.constant('index', width));
  return plus({ writer, id, offset: row.offset * width }, column);
}

export function indexValue(writer: Writer, index: Index): Value {
  if (typeof index === 'number') return new Value(writer, writer.constant('number', index));
  return new Value(writer, writer.compute('indexToNumber', index.id)).add(index.offset);
}
