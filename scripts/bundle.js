// Joins the compiled modules of the package in the working folder into a few files in dist/bundle,
// where its `exports` point. Node takes longer to load hundreds of modules than to run a small sweep.
import { build } from 'esbuild';
import { readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';

const DIST = resolve('dist');
const BUNDLE = join(DIST, 'bundle');
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

/** Dependencies that every command loads, and that consist of many files. */
const INLINED = ['yaml'].filter((name) => manifest.dependencies?.[name]);

function licenceOf(name) {
  const folder = dirname(createRequire(DIST).resolve(`${name}/package.json`));
  return `/*! This package bundles ${name}.\n\n${readFileSync(join(folder, 'LICENSE'), 'utf8')}*/`;
}

const packageRules = {
  name: 'package-rules',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, kind }) =>
      kind === 'entry-point' || INLINED.includes(path) ? undefined : { path, external: true },
    );
    // A module finds its workers and other files from where it was compiled to.
    bundler.onLoad({ filter: /\.js$/ }, ({ path }) => {
      if (!path.startsWith(DIST + sep)) return undefined;
      const place = JSON.stringify(relative(BUNDLE, path).replaceAll(sep, '/'));
      const url = `new URL(${place}, import.meta.url).href`;
      return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', url) };
    });
  },
};

const exported = Object.values(manifest.exports).filter((entry) => entry.types);
const entryPoints = Object.fromEntries([
  ...exported.map((entry) => [basename(entry.default, '.js'), entry.types.replace('.d.ts', '.js')]),
  ...process.argv.slice(2).map((path) => [basename(path, '.js'), path]),
]);

rmSync(BUNDLE, { recursive: true, force: true });
await build({
  entryPoints,
  outdir: BUNDLE,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'neutral',
  plugins: [packageRules],
  footer: { js: INLINED.map(licenceOf).join('\n') },
});
