import { Command, CommanderError } from 'commander';
import { readBaseline, regressions, withCounts, writeBaseline } from './baseline.js';
import {
  findHardware,
  formatHardware,
  formatResult,
  formatVerdict,
  meetsTarget,
} from './report.js';
import { runSuite, type SuiteResult } from './runner.js';
import type { Suite } from './suite.js';

/** All that the command takes from outside. */
export interface Surroundings {
  readonly suites: readonly Suite[];
  readonly baselinePath: string;
  readonly inCi: boolean;
  writeOut(text: string): void;
  writeErr(text: string): void;
}

interface Request {
  readonly suites: readonly Suite[];
  readonly quick: boolean;
  readonly json: boolean;
  readonly updateBaseline: boolean;
}

function parseRequest(args: readonly string[], surroundings: Surroundings): Request {
  const { suites, writeOut, writeErr } = surroundings;
  const list = suites.map(({ name, description }) => `  ${name.padEnd(16)}${description}`);
  const command: Command = new Command('npm run bench --')
    .description('Runs Couplet beside its peers, checks that they agree, and prints the ratios.')
    .argument('[suite...]', 'the suites to run (default: all)')
    .option('--quick', 'the small form, which fails where a count is worse than its baseline')
    .option('--json', 'print JSON, and the tables on standard error')
    .option('--update-baseline', 'run the small form, and record its counts as the baseline')
    .addHelpText('after', `\nSuites:\n${list.join('\n')}\n\nExample:\n  npm run bench -- paper`)
    .configureOutput({ writeOut, writeErr })
    .exitOverride()
    .parse(args, { from: 'user' });

  const known = suites.map(({ name }) => name);
  const unknown = command.args.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    command.error(`error: there is no suite "${unknown}". The suites are ${known.join(', ')}.`);
  }
  const chosen = command.args.length > 0 ? command.args : known;
  const { quick = false, json = false, updateBaseline = false } = command.opts<Partial<Request>>();
  return {
    suites: suites.filter(({ name }) => chosen.includes(name)),
    quick: quick || updateBaseline,
    json,
    updateBaseline,
  };
}

/** Holds a result of the quick form against the baseline, or makes it the baseline. */
async function applyBaseline(
  result: SuiteResult,
  path: string,
  update: boolean,
): Promise<SuiteResult> {
  const baseline = await readBaseline(path);
  if (!update)
    return { ...result, problems: [...result.problems, ...regressions(baseline, result)] };
  await writeBaseline(path, withCounts(baseline, result));
  return result;
}

async function runRequest(request: Request, surroundings: Surroundings): Promise<boolean> {
  const { quick, json, updateBaseline } = request;
  const { baselinePath, inCi, writeOut, writeErr } = surroundings;
  const show = json ? writeErr : writeOut;
  const hardware = findHardware();
  show(`${formatHardware(hardware)}\n`);
  if (quick) show('Quick form: start-up weighs on the timings, and none can fail the run.\n');

  const results: SuiteResult[] = [];
  for (const suite of request.suites) {
    show(`\n${suite.name}: ${suite.description}\n`);
    let result = await runSuite(suite, { quick, inCi });
    if (quick) result = await applyBaseline(result, baselinePath, updateBaseline);
    show(formatResult(result));
    results.push(result);
  }
  show(`\n${formatVerdict(results)}\n`);

  const passed = results.every(({ problems }) => problems.length === 0);
  if (json) {
    const suites = results.map((result) => ({
      ...result,
      figures: result.figures.map((figure) => ({ ...figure, met: meetsTarget(figure) })),
    }));
    writeOut(`${JSON.stringify({ format: 1, passed, quick, hardware, suites }, null, 2)}\n`);
  }
  return passed;
}

/** Runs the benchmark command. Gives its exit status: 1 if a suite failed, 2 for bad arguments. */
export async function bench(args: readonly string[], surroundings: Surroundings): Promise<number> {
  try {
    return (await runRequest(parseRequest(args, surroundings), surroundings)) ? 0 : 1;
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? 0 : 2;
  }
}
