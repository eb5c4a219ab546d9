import { engineVersions } from '@couplet/engine/internal';
import { createRequire } from 'node:module';

/** The versions of Node, of this package and of the Couplet packages below it. */
export function sweepVersions(): Record<string, string> {
  const { name, version } = createRequire(import.meta.url)('../package.json');
  return { ...engineVersions(), [name]: version };
}

/** How the Couplet packages differ, as `@couplet/core 1.0.0, not 1.1.0`. Node's version may. */
export function versionDifferences(
  theirs: Readonly<Record<string, string>>,
  ours: Readonly<Record<string, string>>,
): string[] {
  return Object.keys(ours)
    .filter((name) => name !== 'node' && theirs[name] !== ours[name])
    .map((name) => `${name} ${theirs[name]}, not ${ours[name]}`);
}
