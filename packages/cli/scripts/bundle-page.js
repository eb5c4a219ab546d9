// Bundles the report's script and style, each with uPlot's, for src/report/html.ts to inline.
import { build } from 'esbuild';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const licence = readFileSync(createRequire(import.meta.url).resolve('uplot/LICENSE'), 'utf8');

await build({
  absWorkingDir: fileURLToPath(new URL('..', import.meta.url)),
  entryPoints: ['src/report/page/main.ts', 'src/report/page/style.css'],
  outdir: 'dist/page',
  bundle: true,
  minify: true,
  target: 'es2022',
  // A browser turns CRLF into LF before it checks the script's hash.
  footer: { js: `/* Plots by uPlot.\n\n${licence.replaceAll('\r', '')}*/` },
});
