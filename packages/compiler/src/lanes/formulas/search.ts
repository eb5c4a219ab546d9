import type { Lanes } from '../lanes.js';
import type { Value } from '../values.js';

/** Up to this many entries, comparing with each is cheaper than reading a table. */
const MOST_COMPARED = 8;

/** How many entries of a rising table are at most `x`, by a binary search without branches. */
export function countUpTo(lanes: Lanes, entries: Float64Array, x: Value): Value {
  const { length } = entries;
  if (length <= MOST_COMPARED) {
    return entries.reduce((count, entry) => count.add(x.ge(entry).select(1, 0)), lanes.number(0));
  }
  const table = lanes.table(entries);
  const rounds = 1 + Math.floor(Math.log2(length));
  const count = lanes.variable(0);
  const stride = lanes.variable(2 ** (rounds - 1));
  lanes.loop(() => {
    // Past the end, `gather` reads the last entry.
    const further = count.get().add(stride.get());
    count.overwrite(table.gather(further.sub(1)).le(x).select(further, count.get()));
    stride.overwrite(stride.get().mul(0.5));
  }, rounds);
  return count.get().min(length);
}
