import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Version numbers by the name of a package, and Node's as `node`. */
export type Versions = Readonly<Record<string, string>>;

interface Manifest {
  readonly name: string;
  readonly version: string;
  readonly dependencies?: Readonly<Record<string, string>>;
}

/** A package of Couplet's, where it is installed. */
export interface InstalledPackage {
  readonly name: string;
  readonly version: string;
  readonly folder: string;
}

const installed = new Map<string, InstalledPackage[]>();

/** The package that holds a module, after the Couplet packages below it. */
export function installedPackages(moduleUrl: string): InstalledPackage[] {
  const top = findAbove(fileURLToPath(moduleUrl), 'package.json');
  const packages = installed.get(top) ?? collect(top, []);
  installed.set(top, packages);
  return packages;
}

/** The versions of those packages, and of Node. */
export function packageVersions(moduleUrl: string): Versions {
  const versions = installedPackages(moduleUrl).map(({ name, version }) => [name, version]);
  return { ...Object.fromEntries(versions), node: process.versions.node };
}

function collect(manifest: string, found: InstalledPackage[]): InstalledPackage[] {
  const { name, version, dependencies } = JSON.parse(readFileSync(manifest, 'utf8')) as Manifest;
  for (const below of Object.keys(dependencies ?? {})) {
    if (!below.startsWith('@couplet/') || found.some((each) => each.name === below)) continue;
    const path = findAbove(manifest, join('node_modules', below, 'package.json'));
    collect(realpathSync.native(path), found);
  }
  found.push({ name, version, folder: dirname(manifest) });
  return found;
}

function findAbove(file: string, wanted: string): string {
  for (let folder = dirname(file); ; folder = dirname(folder)) {
    if (existsSync(join(folder, wanted))) return join(folder, wanted);
    if (folder === dirname(folder)) throw new Error(`There is no ${wanted} above ${file}.`);
  }
}
