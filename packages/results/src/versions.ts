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

/** The versions of Node, of the package that holds a module, and of the Couplet packages below it. */
export function packageVersions(moduleUrl: string): Versions {
  const versions = new Map<string, string>();
  const visit = (path: string): void => {
    const { name, version, dependencies = {} } = JSON.parse(readFileSync(path, 'utf8')) as Manifest;
    for (const below of Object.keys(dependencies)) {
      if (!below.startsWith('@couplet/') || versions.has(below)) continue;
      visit(realpathSync.native(findAbove(path, join('node_modules', below, 'package.json'))));
    }
    versions.set(name, version);
  };
  visit(findAbove(fileURLToPath(moduleUrl), 'package.json'));
  return { ...Object.fromEntries(versions), node: process.versions.node };
}

function findAbove(file: string, wanted: string): string {
  for (let folder = dirname(file); ; folder = dirname(folder)) {
    if (existsSync(join(folder, wanted))) return join(folder, wanted);
    if (folder === dirname(folder)) throw new Error(`There is no ${wanted} above ${file}.`);
  }
}
