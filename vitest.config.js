import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['packages/*/test/**/*.test.ts', 'test/*.test.ts'],
    testTimeout: 120_000,
    hookTimeout: 300_000,
    // Built packages load as users get them, so that their workers and native code are the real ones.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
  },
});
