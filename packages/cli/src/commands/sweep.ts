import { BACKEND_CHOICES } from '@couplet/sweep/internal/choices';
import type { Command } from 'commander';
import {
  addExamples,
  addMetricOption,
  addResultOptions,
  addSettingsOptions,
  addWorkersOption,
  oneOf,
  parseNumber,
} from '../options.js';
import { addCaseOptions } from '../sweep/case-flags.js';
import type { SweepFlags } from '../sweep/flags.js';

/** Adds `couplet sweep`. */
export function addSweepCommand(program: Command): void {
  const command = program.command('sweep').description('run many co-simulations, over parameters');
  addMetricOption(addCaseOptions(command));
  addBackendOptions(command)
    .option('--queue <redis://…>', 'run the cases on the workers of a queue')
    .option('--resume', 'go on with the sweep that was writing --out');
  addWorkersOption(addSettingsOptions(addResultOptions(command))).action(
    async (path: string, flags: SweepFlags) => {
      const { sweep } = await import('../sweep/action.js');
      await sweep(path, flags);
    },
  );
  addExamples(
    command,
    "couplet sweep model.yaml --vary D_D=0.01:4:1000 --metric 'peak=max(body.x_L)' --out sweep.csv",
    'couplet sweep model.yaml --sample D_D=0.01:4:log --sample M_L=1:2 --samples 1e6 --out s.parquet',
    'couplet sweep model.yaml --cases cases.csv --out sweep.csv --resume',
  );
}

/** Adds the flags that say what runs many cases on this machine. */
export function addBackendOptions(command: Command): Command {
  return command
    .option(
      '--backend <NAME>',
      'auto (default), js, wasm, native or gpu',
      oneOf('back end', BACKEND_CHOICES),
    )
    .option('--no-rerun', 'do not run a case again on the orchestrator if it fails in the kernel')
    .option('--threads <N>', 'how many threads run cases (default: all cores)', parseNumber);
}
