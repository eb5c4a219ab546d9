import { CacheEntries, hashOf, stampOf } from '@couplet/backends/internal/cache';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';

const COUPLET_MODULE = /^(@couplet\/[^/]+)(.*)$/;
/** Modules that export only plain names, and that do nothing by being loaded. */
const LOADED_ON_USE = /^@couplet\/|^node:(child_process|fs\/promises)$/;
const PARAMETERS = 'module, exports, require, __import, __url';
const MOST_USAGES = 64;

/** What a package's script exports: a function for each of its entry points. */
type EntryPoints = Record<string, () => object>;

/** A package whose script has been run. */
interface Loaded {
  readonly entryPoints: EntryPoints;
  readonly exports: Map<string, object>;
}

/**
 * Loads Couplet's packages from the scripts that scripts/bundle.js makes, with V8's code cache.
 * V8 compiles a function when it is first called, so the cache is written as the process ends, and
 * again after each new usage, which may have called others.
 */
export class ScriptLoader {
  private readonly cache = CacheEntries.open('code');
  private readonly packages = new Map<string, Loaded>();
  private readonly folders = new Map<string, string>();
  private readonly unsaved: { key: string; script: Script; usages: string[] }[] = [];

  constructor(private readonly usage: string) {}

  /** The exports of one entry point of the package in a folder. */
  entryPoint(folder: string, subpath: string): object {
    const loaded = this.packages.get(folder) ?? this.load(folder);
    // A copy has plain properties in place of getters.
    const exports = loaded.exports.get(subpath) ?? { ...loaded.entryPoints[subpath]() };
    loaded.exports.set(subpath, exports);
    return exports;
  }

  saveCode(): void {
    for (const { key, script, usages } of this.unsaved.splice(0)) {
      const header = `${[...usages, this.usage].slice(-MOST_USAGES).join(',')}\n`;
      this.cache?.write(key, Buffer.concat([Buffer.from(header), script.createCachedData()]));
    }
  }

  private load(folder: string): Loaded {
    const path = join(folder, 'dist', 'bundle', 'script.cjs');
    const requireOther = createRequire(path);
    const requireNow = (name: string): object => {
      const [, owner, rest] = COUPLET_MODULE.exec(name) ?? [];
      return owner ? this.entryPoint(this.find(owner, folder), `.${rest}`) : requireOther(name);
    };
    const require = (name: string): object =>
      LOADED_ON_USE.test(name) ? onFirstUse(() => requireNow(name)) : requireNow(name);
    const importModule = async (name: string): Promise<unknown> =>
      COUPLET_MODULE.test(name) || name.startsWith('node:')
        ? requireNow(name)
        : requireOther('./import.cjs')(name);

    const module = { exports: {} };
    const run = this.compile(path).runInThisContext() as (...values: unknown[]) => void;
    run(module, module.exports, require, importModule, pathToFileURL(path).href);
    const loaded = { entryPoints: module.exports, exports: new Map() };
    this.packages.set(folder, loaded);
    return loaded;
  }

  private compile(filename: string): Script {
    const file = fs.openSync(filename, 'r');
    const source = `(function (${PARAMETERS}) { 'use strict'; ${fs.readFileSync(file, 'utf8')}\n})`;
    // V8 compares only the length of the source, and has no checksum of its own.
    const key = hashOf(
      [filename, stampOf(fs.fstatSync(file)), process.version, process.arch].join(),
    );
    fs.closeSync(file);

    const entry = this.cache?.read(key);
    const headerEnd = entry?.indexOf('\n') ?? 0;
    const script = new Script(source, { filename, cachedData: entry?.subarray(headerEnd + 1) });
    const usages =
      entry && !script.cachedDataRejected ? entry.toString('latin1', 0, headerEnd).split(',') : [];
    if (!usages.includes(this.usage)) this.unsaved.push({ key, script, usages });
    return script;
  }

  /** The folder of a package, as Node would find it from another. */
  private find(name: string, from: string): string {
    const known = this.folders.get(name + from);
    if (known) return known;
    for (let above = from; ; above = dirname(above)) {
      const path = join(above, 'node_modules', name);
      if (fs.existsSync(path)) {
        const folder = fs.realpathSync.native(path);
        this.folders.set(name + from, folder);
        return folder;
      }
      if (above === dirname(above)) throw new Error(`Cannot find ${name} from ${from}.`);
    }
  }
}

/** An object that takes on a module's exports when the first of them is read. */
function onFirstUse(load: () => object): object {
  const trap = new Proxy(
    {},
    {
      get(_, name) {
        const loaded = load();
        Object.setPrototypeOf(exports, null);
        return Object.assign(exports, loaded)[name];
      },
    },
  );
  const exports = Object.create(trap) as Record<PropertyKey, unknown>;
  return exports;
}
