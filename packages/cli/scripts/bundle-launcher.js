// Bundles the launcher into one CommonJS file, which is all that Node itself loads for a quick command.
import { build } from 'esbuild';
import { fileURLToPath } from 'node:url';

await build({
  absWorkingDir: fileURLToPath(new URL('..', import.meta.url)),
  entryPoints: ['dist/launch/launch.js'],
  outfile: 'dist/bundle/launch.cjs',
  bundle: true,
  platform: 'node',
  format: 'cjs',
});
