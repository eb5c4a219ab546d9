import { writeFile } from 'node:fs/promises';

/** The cases of a sweep over one parameter. A case's id is its index in `values`. */
export interface Cases {
  readonly parameter: string;
  readonly values: Float64Array;
  /** The ids, in the order in which Couplet gets the cases. */
  readonly order: readonly number[];
  /** What gives them to `couplet sweep`. */
  readonly flags: readonly string[];
}

/** The ids of `count` cases, ascending. */
export function inOrder(count: number): number[] {
  return Array.from({ length: count }, (_, id) => id);
}

/** The ids of `count` cases in a random order, which is the same on every run. */
export function shuffled(count: number): number[] {
  const order = inOrder(count);
  let seed = 1;
  for (let last = count - 1; last > 0; last--) {
    seed = (seed * 48271) % 2147483647;
    const other = seed % (last + 1);
    [order[last], order[other]] = [order[other], order[last]];
  }
  return order;
}

/**
 * The middle id of each of `size` equal parts. Taking the ends would overweight them, and the end of
 * a range is often its dearest case.
 */
export function sampleOf(count: number, size: number): number[] {
  const parts = Math.min(size, count);
  return inOrder(parts).map((part) => Math.floor(((part + 0.5) * count) / parts));
}

/** Evenly spaced cases, ends included, given by `--vary`. */
export function rangeCases(parameter: string, from: number, to: number, count: number): Cases {
  const order = inOrder(count);
  const values = Float64Array.from(order, (id) => from + ((to - from) * id) / (count - 1));
  return { parameter, values, order, flags: ['--vary', `${parameter}=${from}:${to}:${count}`] };
}

/** Cases in a chosen order, written to a file for `--cases`. */
export async function listedCases(cases: Omit<Cases, 'flags'>, path: string): Promise<Cases> {
  const rows = cases.order.map((id) => cases.values[id]);
  await writeFile(path, `${cases.parameter}\n${rows.join('\n')}\n`);
  return { ...cases, flags: ['--cases', path] };
}
