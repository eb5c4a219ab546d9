import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// These checks install from the registry, and the clones hold only what is committed.
export default defineConfig({
  root: fileURLToPath(new URL('.', import.meta.url)),
  cacheDir: '../../node_modules/.vite',
  test: { testTimeout: 900_000, hookTimeout: 900_000, fileParallelism: false },
});
