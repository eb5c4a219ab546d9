import { rm } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import type { IntegratorName } from '@couplet/integrators';
import { runCouplet, type Usage } from '../peers/index.js';
import type { Cases } from './cases.js';

/** The back ends that are measured. */
export const BACKENDS = ['wasm', 'native'] as const;

/** A back end that is measured. */
export type Backend = (typeof BACKENDS)[number];

/** A sweep as a user would ask for it. */
export interface Sweep {
  /** The path of the model file. */
  readonly model: string;
  readonly cases: Cases;
  /** Flags of `couplet sweep` that change the model's settings. */
  readonly overrides?: {
    readonly step?: number;
    readonly integrator?: IntegratorName;
    readonly merge?: true;
  };
}

/** The path of a file in the repository's `models` folder. */
export function sharedModel(name: string): string {
  return fileURLToPath(new URL(`../../../../models/${name}`, import.meta.url));
}

/** The path of a file in this package's `models` folder. */
export function benchModel(name: string): string {
  return fileURLToPath(new URL(`../../models/${name}`, import.meta.url));
}

/** Where and how `couplet sweep` runs. */
export interface CommandOptions {
  readonly backend: Backend | 'auto';
  /** Default: the command's own. */
  readonly threads?: number;
  readonly solver?: string;
  readonly out: string;
  /** The folder of the cache. Default: the user's own. */
  readonly cache?: string;
}

/** Runs `couplet sweep` as a process. It throws if a case fails or another back end runs. */
export async function runSweepCommand(
  { model, cases, overrides }: Sweep,
  { cache, ...options }: CommandOptions,
): Promise<Usage & { backend: string }> {
  const named = Object.entries({ ...overrides, ...options });
  const flags = named.flatMap(([name, value]) => [
    `--${name}`,
    ...(value === true ? [] : [String(value)]),
  ]);
  // Freeing the last repeat's file is not this one's work.
  await rm(options.out, { force: true });
  const run = await runCouplet(['sweep', model, ...cases.flags, ...flags, '--json'], {
    env: cache === undefined ? {} : { COUPLET_CACHE: cache },
  });
  const { backend } = JSON.parse(run.stdout) as { backend: string };
  if (options.backend !== 'auto' && backend !== options.backend) {
    throw new Error(`the sweep asked for ${options.backend}, but ran on ${backend}`);
  }
  return { ...run, backend };
}
