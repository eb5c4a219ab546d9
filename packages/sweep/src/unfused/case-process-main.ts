// The entry point of a process that runs whole cases.
import { endWithLifeline, killOwnGroup } from '@couplet/engine/internal/process-group';
import { writeSync } from 'node:fs';
import type { CaseRunner } from '../case-runner.js';
import { BEAT_MILLISECONDS, LIFELINE, RECORDS, type Order, type Report } from './case-process.js';
import { unfusedRunner } from './runner.js';

let runner: CaseRunner | undefined;
let reportedWarnings = 0;

/** A report must have left before the next case, which may crash. */
function report(message: Report): Promise<void> {
  return new Promise((resolve) => process.send?.(message, undefined, {}, () => resolve()));
}

async function runCases(own: CaseRunner, parameters: Float64Array, count: number): Promise<void> {
  const width = parameters.length / count;
  for (let index = 0; index < count; index++) {
    const record = await own.run(parameters.subarray(index * width, (index + 1) * width), 1);
    const warnings = own.warnings?.().slice(reportedWarnings) ?? [];
    reportedWarnings += warnings.length;
    const message = own.messageOf?.(0);
    if (message !== undefined || warnings.length > 0) await report({ index, message, warnings });
    const written = writeSync(RECORDS, record, 0, record.byteLength, index * record.byteLength);
    if (written < record.byteLength) throw new Error('The disk is full.');
  }
  await report('done');
}

async function obey(order: Order): Promise<void> {
  if (order === 'quit') {
    await runner?.dispose?.();
    process.off('exit', killOwnGroup).exit(0);
  } else if ('job' in order) {
    const { fmuFolder } = order.hosting;
    runner = await unfusedRunner(order.job, { fmuFolder, workers: 'inline' });
    await report('alive');
    setInterval(() => void report('alive'), BEAT_MILLISECONDS);
  } else if (runner) await runCases(runner, order.parameters, order.count);
}

endWithLifeline(LIFELINE);
// Whatever ends this process, the case is run again where the cause can be told.
process.on('exit', killOwnGroup);
let last = Promise.resolve();
process.on('message', (order: Order) => {
  last = last.then(() => obey(order)).catch(killOwnGroup);
});
