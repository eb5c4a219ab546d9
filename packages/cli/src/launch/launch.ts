// Starts the command. It is bundled alone, as CommonJS, with the cache code that it imports.
import { Module } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as Start from '../start.js';
import { ScriptLoader } from './script-loader.js';
import { delayOptimising } from './v8-flags.js';

/** The commands that may be over in less time than Node takes to load their modules. */
const QUICK_COMMANDS = ['run', 'sweep', 'check', 'sensitivity', 'fit', 'optimize'];

const args = process.argv.slice(2);

async function loadStart(): Promise<typeof Start> {
  if (!QUICK_COMMANDS.includes(args[0])) {
    // From Node 22 on, ES modules have a code cache too.
    (Module as { enableCompileCache?(): void }).enableCompileCache?.();
    return (await import(pathToFileURL(join(__dirname, 'start.js')).href)) as typeof Start;
  }
  const loader = new ScriptLoader(usageOf(args));
  // Bad input ends early, with little compiled.
  process.once('exit', (status) => status <= 1 && loader.saveCode());
  return loader.entryPoint(join(__dirname, '..', '..'), './start') as typeof Start;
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
