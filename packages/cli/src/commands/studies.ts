import type { Command } from 'commander';
import {
  addExamples,
  addSettingsOptions,
  addWorkersOption,
  assignments,
  parseNumber,
  repeatable,
} from '../options.js';
import type * as Actions from '../study/actions.js';
import { addSampleOptions, parseBounds } from '../sweep/case-flags.js';
import { addBackendOptions } from './sweep.js';

const METRIC_FORMS = 'as max(SYSTEM.SIGNAL), NAME=max(…), or a signal for its final value';

/** Adds `couplet sensitivity`, `couplet fit` and `couplet optimize`. */
export function addStudyCommands(program: Command): void {
  addSensitivityCommand(program);
  addFitCommand(program);
  addOptimizeCommand(program);
}

function addSensitivityCommand(program: Command): void {
  const command = program.command('sensitivity').description('find which parameters matter');
  addSampleOptions(command, 'sobol')
    .option('--metric <METRIC>', `what to analyse, ${METRIC_FORMS}; repeatable`, repeatable(String))
    .option('--queue <redis://…>', 'run the cases on the workers of a queue')
    .option('--resume', 'go on with the study that was writing --out');
  addStudyOptions(command, 'sensitivity', 'every case');
  addExamples(
    command,
    "couplet sensitivity model.yaml --sample D_D=0.1:4 --sample 'M_L=normal(1,0.1)' --samples 4096 --metric 'max(body.x_L)'",
  );
}

function addFitCommand(program: Command): void {
  const command = program.command('fit').description('find the parameters that fit measurements');
  addSearchOptions(command)
    .requiredOption(
      '--data <FILE.csv>',
      'a column of times, and one for each measured SYSTEM.SIGNAL',
    )
    .option(
      '--weight <SIGNAL=W>',
      "the factor of a signal's squared residuals (default 1); repeatable",
      assignments(parseNumber),
    )
    .option('--starts <N>', 'how many starts (default: while they find new minima)', parseNumber);
  addStudyOptions(command, 'fit', 'the fit beside its data');
  addExamples(
    command,
    'couplet fit model.yaml --data measured.csv --over k=1e-6:1:log --over m=1:5',
  );
}

function addOptimizeCommand(program: Command): void {
  const command = program.command('optimize').description('find the best parameters');
  addSearchOptions(command)
    .option('--minimize <METRIC>', `what to make least, ${METRIC_FORMS}`)
    .option('--maximize <METRIC>', 'what to make greatest')
    .option(
      '--require <CONDITION>',
      "'METRIC <= NUMBER' or 'METRIC >= NUMBER'; repeatable",
      repeatable(String),
    )
    .option(
      '--metric <NAME=METRIC>',
      'a metric to use by name, or to report; repeatable',
      repeatable(String),
    )
    .option('--population <N>', 'the cases of the first generation', parseNumber)
    .option(
      '--generations <N>',
      'the most generations (default 200 for each unknown)',
      parseNumber,
    );
  addStudyOptions(command, 'optimize', 'every case');
  addExamples(
    command,
    "couplet optimize model.yaml --over D_D=0.1:4 --minimize 'max(body.f_C)' --require 'max(body.x_L) <= 8'",
  );
}

function addSearchOptions(command: Command): Command {
  return command
    .option(
      '--over <NAME=FROM:TO>',
      'an unknown and its bounds, or FROM:TO:log; repeatable',
      repeatable(parseBounds),
    )
    .option('--seed <N>', 'of the search (default 0)', parseNumber);
}

function addStudyOptions(command: Command, action: keyof typeof Actions, results: string): void {
  command
    .option('--out <FILE>', `write ${results} to a .csv or .parquet file`)
    .option('--report <FILE.html>', 'write plots to one file that opens offline');
  addWorkersOption(addSettingsOptions(addBackendOptions(command))).action(async (path, flags) => {
    const actions = await import('../study/actions.js');
    await actions[action](path, flags);
  });
}
