import { describe } from 'vitest';
import { testElementary } from '../../../compiler/test/support/elementary.js';
import { lacksGcc, nativeKernel, useScratchCache } from './support.js';

useScratchCache();

describe.skipIf(lacksGcc)('elementary functions in C, where mulAdd is fused', () => {
  testElementary((program) => nativeKernel(program, 1));
});
