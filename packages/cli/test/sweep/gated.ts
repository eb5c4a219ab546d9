import { DECAY, integrator } from '../../../../test/support/modules.js';

/**
 * Writes a model whose module logs each case's `rate` to the file $CASE_LOG, and hangs on the case
 * whose rate is $HANG_AT. It imports a file from the folder above.
 */
export function writeGatedModel(write, name) {
  write(
    `${name}/lib/gate.mjs`,
    `import { appendFileSync } from 'node:fs';
export function pass(rate) {
  if (process.env.CASE_LOG) appendFileSync(process.env.CASE_LOG, rate + '\\n');
  if (String(rate) === process.env.HANG_AT) {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  }
}`,
  );
  write(
    `${name}/model/box.mjs`,
    integrator({
      top: "import { pass } from '../lib/gate.mjs';",
      factory: 'let isFirst = true;',
      step: 'if (isFirst) pass(parameters.rate); isFirst = false;',
    }),
  );
  return write(`${name}/model/decay.yaml`, DECAY);
}
