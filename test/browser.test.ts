import { build } from 'esbuild';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { EXPECTED } from './programs/expected.js';
import { lacksChromium, launchChromium } from './support/browser.js';
import { ROOT } from './support/commands.js';

it.skipIf(lacksChromium())('runs core, solvers and integrators in a browser', async () => {
  const exports = Object.keys(EXPECTED).map((name) => `export * as ${name} from './${name}.js';`);
  // With no alias and no polyfill, an import from Node fails here.
  const { outputFiles } = await build({
    stdin: { contents: exports.join('\n'), resolveDir: join(ROOT, 'test/programs') },
    bundle: true,
    platform: 'browser',
    format: 'esm',
    write: false,
  });
  const browser = await launchChromium();
  try {
    const page = await browser.newPage({ offline: true });
    await page.evaluate((code) => {
      globalThis.bundle = URL.createObjectURL(new Blob([code], { type: 'text/javascript' }));
    }, outputFiles[0].text);
    // As text, since Vitest rewrites the imports in a function.
    const results = await page.evaluate('import(bundle).then(JSON.stringify)');
    expect(JSON.parse(results)).toEqual(EXPECTED);
  } finally {
    await browser.close();
  }
});
