import { readFile, writeFile } from 'node:fs/promises';
import type { SuiteResult } from './runner.js';
import type { Figure } from './suite.js';

const FORMAT = 1;

/** The counts of the quick form, by suite and then by figure. */
export type Baseline = Readonly<Record<string, Readonly<Record<string, number>>>>;

/** Reads a file that `writeBaseline` wrote. */
export async function readBaseline(path: string): Promise<Baseline> {
  const stored = JSON.parse(await readFile(path, 'utf8')) as { format: number; suites: Baseline };
  if (stored.format !== FORMAT) throw new Error(`${path} is not of format ${FORMAT}`);
  return stored.suites;
}

/** Stores a baseline, with its suites in a fixed order. */
export async function writeBaseline(path: string, baseline: Baseline): Promise<void> {
  const names = Object.keys(baseline).sort();
  const suites = Object.fromEntries(names.map((name) => [name, baseline[name]]));
  await writeFile(path, `${JSON.stringify({ format: FORMAT, suites }, null, 2)}\n`);
}

function countsOf(result: SuiteResult): Figure[] {
  return result.figures.filter((figure) => figure.kind === 'count');
}

/** The baseline with a suite's counts as they are now. What did not run keeps its old counts. */
export function withCounts(baseline: Baseline, result: SuiteResult): Baseline {
  if (result.problems.length > 0) return baseline;
  const kept = result.skipped.length > 0 ? baseline[result.name] : {};
  const measured = Object.fromEntries(countsOf(result).map(({ name, value }) => [name, value]));
  return { ...baseline, [result.name]: { ...kept, ...measured } };
}

/** A message for each count that is worse than its baseline, has none, or is no longer measured. */
export function regressions(baseline: Baseline, result: SuiteResult): string[] {
  const unmatched = new Map(Object.entries(baseline[result.name] ?? {}));
  const messages: string[] = [];
  for (const { name, value } of countsOf(result)) {
    const limit = unmatched.get(name);
    unmatched.delete(name);
    if (limit === undefined) {
      messages.push(`"${name}" has no baseline: record it with --update-baseline`);
    } else if (value > limit || !Number.isFinite(value)) {
      messages.push(`"${name}" is ${value}, worse than its baseline of ${limit}`);
    }
  }
  if (result.skipped.length === 0 && result.problems.length === 0) {
    for (const name of unmatched.keys()) {
      messages.push(`"${name}" is no longer measured: drop it with --update-baseline`);
    }
  }
  return messages;
}
