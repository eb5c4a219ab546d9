import { packageVersions, type Versions } from '@couplet/results/internal';

/** The versions of Node, of this package and of the Couplet packages below it. */
export function sweepVersions(): Versions {
  return packageVersions(import.meta.url);
}

/** How the Couplet packages that both have differ, as `@couplet/core 1.0.0, not 1.1.0`. */
export function versionDifferences(theirs: Versions, ours: Versions): string[] {
  return Object.keys(ours)
    .filter((name) => name !== 'node' && name in theirs && theirs[name] !== ours[name])
    .map((name) => `${name} ${theirs[name]}, not ${ours[name]}`);
}
