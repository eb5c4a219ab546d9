/**
 * Runs the programs in turn, `repeats` times over, so that a change in the machine's load falls
 * on all alike. Gives each one's results, in the programs' order.
 */
export async function interleave<Result>(
  repeats: number,
  measurements: readonly (() => Result | Promise<Result>)[],
): Promise<Result[][]> {
  const results = measurements.map((): Result[] => []);
  for (let round = 0; round < repeats; round++) {
    for (const [index, name] of measurements.entries()) {
      results[index].push(await name());
    }
  }
  return results;
}

/** The least of some costs. Other load only ever adds to a cost, so this is the steadiest. */
export function best(costs: readonly number[]): number {
  return Math.min(...costs);
}

/** The middle of some values. */
export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

/** Does some work in this process, and gives its result and the CPU time of all threads. */
export async function timeInProcess<Result>(
  work: () => Result | Promise<Result>,
): Promise<{ result: Result; cpuSeconds: number }> {
  const before = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(before);
  return { result, cpuSeconds: (user + system) / 1e6 };
}
