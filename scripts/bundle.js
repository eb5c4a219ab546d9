// Joins the compiled modules of the package in the working folder into a few files in dist/bundle,
// where its `exports` point. Node takes longer to load hundreds of modules than to run a small sweep.
// The arguments name further entry points. Each --apart names an entry point that gets a script of
// its own, so that it loads without the rest. Its modules must hold no state and no class.
// A --launcher starts a process from those scripts, and is all that Node itself loads for it.
import { build } from 'esbuild';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join, relative, resolve, sep } from 'node:path';
import { parseArgs } from 'node:util';

const DIST = resolve('dist');
const BUNDLE = join(DIST, 'bundle');
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const { values, positionals } = parseArgs({
  options: {
    apart: { type: 'string', multiple: true, default: [] },
    launcher: { type: 'string', multiple: true, default: [] },
  },
  allowPositionals: true,
});

const ownOf = (names) => names.filter((name) => manifest.dependencies?.[name]);
/** Dependencies that every command loads, and that consist of many files. */
const INLINED = ownOf(['yaml']);
/** In a script, the code cache also covers what else every command loads. */
const INLINED_IN_SCRIPT = ownOf(['yaml', 'commander', 'fastest-levenshtein']);

function licenceOf(name) {
  const entry = createRequire(DIST).resolve(name);
  const folder = entry.slice(0, entry.lastIndexOf(sep + name + sep) + 1) + name;
  const file = readdirSync(folder).find((each) => each.startsWith('LICENSE'));
  return `/*! This package bundles ${name}.\n\n${readFileSync(join(folder, file), 'utf8')}*/`;
}

/** Options that keep all but `inlined` out of the bundle, and pass each module through `rewrite`. */
function packageRules(inlined, rewrite = (text) => text) {
  const setup = (bundler) => {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, kind }) =>
      kind === 'entry-point' || inlined.includes(path) ? undefined : { path, external: true },
    );
    // A module finds its workers and other files from where it was compiled to.
    bundler.onLoad({ filter: /\.js$/ }, ({ path }) => {
      if (!path.startsWith(DIST + sep)) return undefined;
      const place = JSON.stringify(relative(BUNDLE, path).replaceAll(sep, '/'));
      const url = `new URL(${place}, import.meta.url).href`;
      return { contents: rewrite(readFileSync(path, 'utf8').replaceAll('import.meta.url', url)) };
    });
  };
  return {
    bundle: true,
    platform: 'neutral',
    mainFields: ['module', 'main'],
    plugins: [{ name: 'package-rules', setup }],
    footer: { js: inlined.map(licenceOf).join('\n') },
  };
}

/** Each entry point's subpath, its name in the bundle and its compiled module. */
const entries = [
  ...Object.entries(manifest.exports)
    .filter(([, { types }]) => types)
    .map(([subpath, target]) => ({
      subpath,
      name: basename(target.default, '.js'),
      path: target.types.replace('.d.ts', '.js'),
    })),
  ...positionals.map((path) => {
    const name = basename(path, '.js');
    return { subpath: `./${name}`, name, path };
  }),
];

function buildModules() {
  return build({
    ...packageRules(INLINED),
    entryPoints: Object.fromEntries(entries.map(({ name, path }) => [name, path])),
    outdir: BUNDLE,
    splitting: true,
    format: 'esm',
  });
}

/** A module as it stands in a script, where `__host` is what the loader provides. */
function forScript(text) {
  return (
    text
      // A cached script cannot call `import`.
      .replace(/\bimport\((?!\s*'\.)/g, '__host.import(')
      // A namespace object would get a getter for each of the module's exports.
      .replace(/^import \* as (\w+) from ('node:\w+');/gm, 'const $1 = require($2);')
  );
}

/** ASCII is read without decoding. esbuild leaves other characters in comments and patterns. */
function inAscii(text) {
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/[\u0080-\uffff]/g, escape);
}

/**
 * The same code as one script, for packages/backends/src/launch, since Node 20 can cache
 * no ES module. It exports a function for each entry point, which runs only what that needs.
 */
async function buildScript(name, held) {
  const loaders = held.map(
    ({ subpath, path }) => `'${subpath}': () => require(${JSON.stringify(resolve(path))})`,
  );
  const { outputFiles } = await build({
    ...packageRules(INLINED_IN_SCRIPT, forScript),
    stdin: { contents: `module.exports = { ${loaders.join(', ')} };`, resolveDir: DIST },
    write: false,
    format: 'cjs',
    define: { 'import.meta.url': '__host.url', 'performance.now': '__host.now' },
  });
  const script = `(function (module, require, __host) { 'use strict';\n${outputFiles[0].text}})\n`;
  writeFileSync(join(BUNDLE, `${name}.cjs`), inAscii(script));
}

function buildLauncher(path) {
  const outfile = join(BUNDLE, `${basename(path, '.js')}.cjs`);
  return build({ entryPoints: [path], outfile, bundle: true, platform: 'node', format: 'cjs' });
}

rmSync(BUNDLE, { recursive: true, force: true });
mkdirSync(BUNDLE);
writeFileSync(join(BUNDLE, 'import.cjs'), 'module.exports = (name) => import(name);\n');
const isApart = ({ subpath }) => values.apart.includes(subpath);
await Promise.all([
  buildModules(),
  ...values.launcher.map(buildLauncher),
  buildScript(
    'script',
    entries.filter((entry) => !isApart(entry)),
  ),
  ...entries
    .filter(isApart)
    .map((entry) => buildScript(`script${entry.subpath.slice(1).replaceAll('/', '-')}`, [entry])),
]);
