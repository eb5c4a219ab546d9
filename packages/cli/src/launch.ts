// Starts the command.
import { delayOptimising, loadCached } from '@couplet/backends/internal/launch';
import { Module } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as Start from './start.js';

/** The commands that may be over in less time than Node takes to load their modules. */
const QUICK_COMMANDS = ['run', 'sweep', 'check', 'sensitivity', 'fit', 'optimize'];

const args = process.argv.slice(2);

async function loadStart(): Promise<typeof Start> {
  if (!QUICK_COMMANDS.includes(args[0])) {
    // From Node 22 on, ES modules have a code cache too.
    (Module as { enableCompileCache?(): void }).enableCompileCache?.();
    return (await import(pathToFileURL(join(__dirname, 'start.js')).href)) as typeof Start;
  }
  return loadCached(__dirname, './start', usageOf(args)) as typeof Start;
}

/** The command and the names of its flags, which mostly decide what code runs. */
function usageOf([command, ...rest]: readonly string[]): string {
  const flags = rest.flatMap((arg) => /^--[a-z-]+/.exec(arg) ?? []);
  return [command, ...new Set(flags.sort())].join(' ');
}

void loadStart().then(({ start }) => {
  delayOptimising();
  return start(args);
});
