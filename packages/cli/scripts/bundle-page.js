// Bundles the report's script and style, with their libraries, for src/report/html.ts to inline.
import { build } from 'esbuild';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const LIBRARIES = { uplot: 'Plots by uPlot', '@dagrejs/dagre': 'Diagrams by dagre and graphlib' };

function credit([name, title]) {
  // Each has its main file in dist.
  const file = join(createRequire(import.meta.url).resolve(name), '../../LICENSE');
  // A browser turns CRLF into LF before it checks the script's hash.
  return `/* ${title}.\n\n${readFileSync(file, 'utf8').replaceAll('\r', '')}*/`;
}

await build({
  absWorkingDir: fileURLToPath(new URL('..', import.meta.url)),
  entryPoints: ['src/report/page/main.ts', 'src/report/page/style.css'],
  outdir: 'dist/page',
  bundle: true,
  minify: true,
  target: 'es2022',
  footer: { js: Object.entries(LIBRARIES).map(credit).join('\n') },
});
