import { closeSync, existsSync, fstatSync, openSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';
import { CacheEntries, hashOf, stampOf } from '../cache/index.js';
import { withDefaultFlags } from './v8-flags.js';

const COUPLET_MODULE = /^(@couplet\/[^/]+)(.*)$/;
/** Modules that are used only through their properties, and that do nothing by being loaded. */
const LOADED_ON_USE = /^(@couplet\/|node:(?!process$)|papaparse$)/;
const MOST_USAGES = 64;

/** What a script exports: a function for each of its entry points. */
type EntryPoints = Record<string, () => object>;

/**
 * Loads Couplet's packages from the scripts that scripts/bundle.js makes, with V8's code cache.
 * V8 compiles a function when it is first called, so the cache is written as the process ends, and
 * again after each new usage, which may have called others.
 */
class ScriptLoader {
  private readonly cache = CacheEntries.open('code');
  private readonly scripts = new Map<string, EntryPoints>();
  private readonly modules = new Map<string, object>();
  private readonly folders = new Map<string, string | undefined>();
  private readonly unsaved: { key: string; script: Script; usages: string[] }[] = [];

  constructor(private readonly usage: string) {}

  /** The exports of one entry point of the package in a folder. */
  entryPoint(folder: string, subpath: string): object {
    const known = this.modules.get(folder + subpath);
    if (known) return known;
    const path = scriptOf(folder, subpath);
    const entryPoints = this.scripts.get(path) ?? this.load(folder, path);
    // A copy has plain properties in place of getters.
    const exports = { ...entryPoints[subpath]() };
    this.modules.set(folder + subpath, exports);
    return exports;
  }

  saveCode(): void {
    for (const { key, script, usages } of this.unsaved.splice(0)) {
      const header = `${[...usages, this.usage].slice(-MOST_USAGES).join(',')}\n`;
      const code = withDefaultFlags(() => script.createCachedData());
      this.cache?.write(key, Buffer.concat([Buffer.from(header), code]));
    }
  }

  private load(folder: string, path: string): EntryPoints {
    const requireOther = (name: string): object =>
      withDefaultFlags(() => (name.startsWith('node:') ? require : createRequire(path))(name));
    const requireNow = (name: string): object => {
      const [, owner, rest] = COUPLET_MODULE.exec(name) ?? [];
      if (!owner) return requireOther(name);
      const ownerFolder = this.find(owner, folder);
      if (!ownerFolder) throw new Error(`Cannot find ${owner} from ${folder}.`);
      return this.entryPoint(ownerFolder, `.${rest}`);
    };
    const host = {
      require: (name: string): object =>
        LOADED_ON_USE.test(name) ? onFirstUse(() => requireNow(name)) : requireNow(name),
      import: async (name: string): Promise<unknown> =>
        COUPLET_MODULE.test(name) || name.startsWith('node:')
          ? requireNow(name)
          : (createRequire(path)('./import.cjs') as (name: string) => unknown)(name),
      get url(): string {
        return pathToFileURL(path).href;
      },
      // The first use of `performance` loads ten of Node's modules.
      now: (): number => 1000 * process.uptime(),
    };

    const module = { exports: {} };
    const run = this.compile(path).runInThisContext() as (...values: unknown[]) => void;
    run(module, host.require, host);
    this.scripts.set(path, module.exports);
    return module.exports;
  }

  private compile(filename: string): Script {
    const file = openSync(filename, 'r');
    const source = readFileSync(file, 'latin1');
    // V8 compares only the length of the source, and has no checksum of its own.
    const key = hashOf([filename, stampOf(fstatSync(file)), process.version, process.arch].join());
    closeSync(file);

    const entry = this.cache?.read(key);
    const headerEnd = entry?.indexOf('\n') ?? 0;
    const cachedData = entry?.subarray(headerEnd + 1);
    const script = withDefaultFlags(() => new Script(source, { filename, cachedData }));
    const usages =
      entry && !script.cachedDataRejected ? entry.toString('latin1', 0, headerEnd).split(',') : [];
    if (!usages.includes(this.usage)) this.unsaved.push({ key, script, usages });
    return script;
  }

  /** The folder of a package, as Node would find it from another. */
  private find(name: string, from: string): string | undefined {
    const path = [from, 'node_modules', name].join(sep);
    if (!this.folders.has(path)) {
      const above = dirname(from);
      if (existsSync(path)) this.folders.set(path, realpathSync.native(path));
      else if (above !== from) this.folders.set(path, this.find(name, above));
    }
    return this.folders.get(path);
  }
}

/**
 * Runs an entry point of the package that has its bundle in this folder, and gives its exports.
 * `usage` names what the process is going to do.
 */
export function loadCached(bundleFolder: string, subpath: string, usage: string): object {
  const loader = new ScriptLoader(usage);
  // Bad input ends early, with little compiled.
  process.once('exit', (status) => status <= 1 && loader.saveCode());
  return loader.entryPoint(join(bundleFolder, '..', '..'), subpath);
}

/** The script that holds an entry point: one of its own, or else the package's. */
function scriptOf(folder: string, subpath: string): string {
  const start = [folder, 'dist', 'bundle', 'script'].join(sep);
  const own = `${start}${subpath.slice(1).replaceAll('/', '-')}.cjs`;
  return existsSync(own) ? own : `${start}.cjs`;
}

/** An object that inherits a module's exports when the first of them is read. */
function onFirstUse(load: () => object): object {
  const trap = new Proxy(
    {},
    {
      get(_, name) {
        Object.setPrototypeOf(exports, load());
        return exports[name];
      },
    },
  );
  const exports = Object.create(trap) as Record<PropertyKey, unknown>;
  return exports;
}
