// Joins the compiled modules of the package in the working folder into a few files in dist/bundle,
// where its `exports` point. Node takes longer to load hundreds of modules than to run a small sweep.
// The arguments name further entry points.
import { build } from 'esbuild';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join, relative, resolve, sep } from 'node:path';

const DIST = resolve('dist');
const BUNDLE = join(DIST, 'bundle');
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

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
  ...process.argv.slice(2).map((path) => {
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

/**
 * The same code as one script, for packages/cli/src/launch/script-loader.ts, since Node 20 can cache
 * no ES module. It exports a function for each entry point, which runs only what that needs.
 */
async function buildScript() {
  const loaders = entries.map(
    ({ subpath, path }) => `'${subpath}': () => require(${JSON.stringify(resolve(path))})`,
  );
  // A cached script cannot call `import`, so the loader hands it a function in its place.
  const withoutImport = (text) => text.replace(/\bimport\((?!\s*'\.)/g, '__import(');
  await build({
    ...packageRules(INLINED_IN_SCRIPT, withoutImport),
    stdin: { contents: `module.exports = { ${loaders.join(', ')} };`, resolveDir: DIST },
    outfile: join(BUNDLE, 'script.cjs'),
    format: 'cjs',
    define: { 'import.meta.url': '__url' },
  });
  writeFileSync(join(BUNDLE, 'import.cjs'), 'module.exports = (name) => import(name);\n');
}

rmSync(BUNDLE, { recursive: true, force: true });
await Promise.all([buildModules(), buildScript()]);
