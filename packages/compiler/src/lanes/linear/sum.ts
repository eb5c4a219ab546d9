import { cell, plus, type Index } from '../indices.js';
import type { Lanes } from '../lanes.js';
import type { Value } from '../values.js';

/** A long sum has this many parts, whose additions do not wait for each other. */
const PARTS = 4;

/** The sum of `term` over 0 to `count` − 1. */
export function sumOf(lanes: Lanes, count: number, term: (index: Index) => Value): Value {
  const rows = Math.floor(count / PARTS);
  const parts = Array.from({ length: PARTS }, () => lanes.variable(0));
  lanes.each(rows, (row) => {
    for (const [k, part] of parts.entries())
      part.overwrite(part.get().add(term(cell(row, PARTS, k))));
  });
  const ofRows = parts.map((part) => part.get()).reduce((sum, part) => sum.add(part));
  return lanes.reduce(count % PARTS, ofRows, (sum, k) => sum.add(term(plus(rows * PARTS, k))));
}
