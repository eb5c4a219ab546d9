import { InputError, SystemFault } from '@couplet/core';
import { OutputError } from '@couplet/results/internal';
import { Command, CommanderError } from 'commander';
import { readFileSync } from 'node:fs';
import { addCheckCommand } from './commands/check.js';
import { addInfoCommand } from './commands/info.js';
import { addRunCommand } from './commands/run.js';
import { addStudyCommands } from './commands/studies.js';
import { addSweepCommand } from './commands/sweep.js';
import { addWorkerCommand } from './commands/worker.js';
import { addExamples } from './options.js';
import { EXIT, note, print, printJson, reserveStdout } from './terminal.js';

/** Runs the command line on its arguments, and sets `process.exitCode`. It never throws. */
export async function main(args: readonly string[]): Promise<void> {
  const releaseStdout = asksForJson(args) ? reserveStdout() : undefined;
  try {
    await createProgram().parseAsync(args, { from: 'user' });
  } catch (error) {
    process.exitCode = reportError(error, args);
  } finally {
    releaseStdout?.();
  }
}

/** Read directly, since a usage error ends the parsing early. */
function asksForJson(args: readonly string[]): boolean {
  return args.includes('--json');
}

/** A usage error repeats a mistyped flag, which may hold the address of a queue. */
function withoutCredentials(text: string): string {
  return text.replace(/(rediss?:\/\/).*@/gi, '$1');
}

function createProgram(): Command {
  const manifest = readFileSync(new URL('../package.json', import.meta.url), 'utf8');
  const program = new Command('couplet')
    .description('Co-simulates coupled systems, once or over many parameter values.')
    .version((JSON.parse(manifest) as { version: string }).version)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => print(text.trimEnd()),
      writeErr: (text) => note(withoutCredentials(text.trimEnd())),
      getOutHasColors: () => false,
      getErrHasColors: () => false,
    });
  addRunCommand(program);
  addSweepCommand(program);
  addStudyCommands(program);
  addCheckCommand(program);
  addInfoCommand(program);
  addWorkerCommand(program);
  return addExamples(
    program,
    'couplet run model.yaml --out result.csv',
    'couplet sweep model.yaml --vary D_D=0.01:4:1000 --out sweep.csv',
    'couplet run --help',
  );
}

/** Says what went wrong, without a stack trace, and gives the exit status. */
export function reportError(error: unknown, args: readonly string[]): number {
  const wantsJson = asksForJson(args);
  if (error instanceof CommanderError) {
    // Commander has printed its own message, or the help or version that was asked for.
    if (error.exitCode === 0) return EXIT.ok;
    const problem = withoutCredentials(error.message.replace(/^error: /, ''));
    if (wantsJson) printJson({ status: 'bad-input', error: problem });
    return EXIT.badInput;
  }
  if (error instanceof InputError) {
    note(`error: ${error.message}`);
    if (wantsJson) printJson({ status: 'bad-input', error: error.message, ...error.place });
    return EXIT.badInput;
  }
  const status = reportFailure(failureText(error), args);
  if (!(error instanceof OutputError || error instanceof SystemFault)) {
    const stack = process.env.COUPLET_DEBUG && error instanceof Error && error.stack;
    note(stack || 'Set COUPLET_DEBUG=1 to see where this error arose.');
  }
  return status;
}

/** Says why a command ends without a summary, and gives the exit status. */
export function reportFailure(message: string, args: readonly string[]): number {
  note(`error: ${message}`);
  if (asksForJson(args)) printJson({ status: 'failed', error: message });
  return EXIT.failed;
}

function failureText(error: unknown): string {
  if (!(error instanceof SystemFault))
    return error instanceof Error ? error.message : String(error);
  // Once a run or a case is under way, a fault is in its summary.
  const culprit = error.system === undefined ? 'A system' : `System '${error.system}'`;
  return `${culprit} could not start: ${error.message}`;
}
