import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Unavailable, type Figure, type Suite } from './suite.js';

/** What came of one suite. */
export interface SuiteResult {
  readonly name: string;
  readonly description: string;
  readonly figures: readonly Figure[];
  /** Why parts of it did not run. */
  readonly skipped: readonly string[];
  /** What makes the benchmark fail. */
  readonly problems: readonly string[];
}

/** How to run suites. */
export interface RunOptions {
  readonly quick: boolean;
  /** In CI nothing may be skipped. */
  readonly inCi: boolean;
}

/** Runs a suite in a scratch folder. What it throws becomes part of its result. */
export async function runSuite(suite: Suite, { quick, inCi }: RunOptions): Promise<SuiteResult> {
  const scratch = await mkdtemp(join(tmpdir(), 'couplet-bench-'));
  const skipped = new Set<string>();
  const problems: string[] = [];
  let figures: Figure[] = [];
  try {
    figures = await suite.run({ quick, scratch, skip: (reason) => void skipped.add(reason) });
  } catch (error) {
    if (error instanceof Unavailable) skipped.add(error.message);
    else problems.push(error instanceof Error ? error.message : String(error));
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
  if (inCi) problems.push(...[...skipped].map((reason) => `CI skips nothing, but ${reason}`));
  const { name, description } = suite;
  return { name, description, figures, skipped: [...skipped], problems };
}
