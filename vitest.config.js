import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['packages/*/test/**/*.test.ts', 'test/*.test.ts'],
    // Compiled kernels stay out of the user's own cache.
    env: { COUPLET_CACHE: join(tmpdir(), `couplet-test-cache-${userInfo().username}`) },
    testTimeout: 120_000,
    hookTimeout: 300_000,
    // Built packages load as users get them, so that their workers and native code are the real ones.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
  },
});
