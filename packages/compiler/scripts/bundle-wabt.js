// wabt requires Node's modules on a branch that browsers never take, and that stops bundlers.
// The `browser` field of package.json points them at this copy, which does not.
import { build } from 'esbuild';
import { readFileSync } from 'node:fs';
import { builtinModules, createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const { resolve } = createRequire(import.meta.url);
const licence = readFileSync(resolve('wabt/LICENSE'), 'utf8');

await build({
  entryPoints: [resolve('wabt')],
  outfile: fileURLToPath(new URL('../dist/wabt.browser.js', import.meta.url)),
  bundle: true,
  minify: true,
  format: 'esm',
  external: builtinModules,
  footer: { js: `/*! wabt, bundled for browsers.\n\n${licence}*/` },
});
