import { hashOf, stampOf } from '@couplet/backends/internal/cache';
import type { Job } from '@couplet/kernel/internal';
import { installedPackages } from '@couplet/results/internal';
import { readdirSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { serialize } from 'node:v8';

/**
 * A hash of all that decides a job's kernel: the job, and the code of this package and of those
 * below it. Undefined where that cannot be known.
 */
export function jobKey(job: Job): string | undefined {
  try {
    const files = installedPackages(import.meta.url).flatMap(({ folder }) => {
      const bundle = join(folder, 'dist', 'bundle');
      return readdirSync(bundle).map((name) => statSync(bundle + sep + name));
    });
    // After an upgrade, this process may be running code that is no longer in the files.
    const started = Date.now() - 1000 * process.uptime();
    if (files.some(({ ctimeMs }) => ctimeMs > started)) return undefined;
    return hashOf(files.map(stampOf).join('\n'), serialize(job));
  } catch {
    // The packages have been bundled into another program, or a formula is too deep to serialise.
    return undefined;
  }
}
