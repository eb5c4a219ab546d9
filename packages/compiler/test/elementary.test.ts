import { emitWasm, loadCode } from '@couplet/compiler/internal/lanes';
import { describe } from 'vitest';
import { testElementary } from './support/elementary.js';

describe('elementary functions on WebAssembly, where mulAdd rounds twice', () => {
  testElementary(async (program) => loadCode(await emitWasm(program, 2)));
});
