import type { QueueWorkerOptions } from '@couplet/sweep';
import type { Command } from 'commander';
import { addExamples, addWorkersOption, parseNotNegative, parseNumber } from '../options.js';
import { untilSignalled } from '../sweep/signals.js';
import { note } from '../terminal.js';

/** Adds `couplet worker`. */
export function addWorkerCommand(program: Command): void {
  const command = program
    .command('worker')
    .description('take chunks of sweeps from a queue, until it is stopped')
    .requiredOption('--queue <redis://…>', 'the Redis that the sweeps use')
    .option('--threads <N>', 'how many threads run cases (default: all cores)', parseNumber)
    .option('--allow-code', 'also run FMUs, modules and outside solvers, with your rights')
    .option(
      '--timeout <SECONDS>',
      "the longest that one call of such code may take (default: the sweep's; 0: no limit)",
      parseNotNegative,
    );
  addWorkersOption(command).action(async (flags: QueueWorkerOptions) => {
    const { runWorker } = await import('@couplet/sweep');
    await untilSignalled((signal) => runWorker({ ...flags, signal, onLog: note }));
  });
  addExamples(command, 'couplet worker --queue redis://localhost:6379 --threads 8');
}
