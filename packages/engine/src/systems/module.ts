import { InputError, type System, type SystemContext, type SystemFactory } from '@couplet/core';
import type { ModuleSpec } from '@couplet/model';
import { spawnSync } from 'node:child_process';
import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';
import { breachOfContract, kindOf, type ModuleSystem } from './module-contract.js';

/** Stands in an array until the module writes there. No calculation gives it by chance. */
const UNWRITTEN = -1.7976931348613e308;

const factories = new WeakMap<ModuleSpec, SystemFactory>();

/** The system that a module's factory makes. Whatever the factory throws passes through. */
export async function createModuleSystem(
  spec: ModuleSpec,
  context: SystemContext,
): Promise<System> {
  const factory = factories.get(spec) ?? (await importFactory(spec));
  factories.set(spec, factory);
  const system: unknown = await factory({
    ...context,
    warn: (message) => context.warn(`${spec.name}: ${message}`),
  });
  const breach = breachOfContract(system);
  if (breach) throw badModule(spec, breach);
  const checked = checkCalls(system as ModuleSystem);
  if (!checked.rollback && checked.inputs.length > 0) {
    context.warn(
      `The module of system '${spec.name}' has no rollback(), so it takes each step once, on ` +
        'extrapolated inputs. Its error follows the step, not the tolerance, and a tight loop ' +
        'through it can be unstable.',
    );
  }
  return checked;
}

function badModule({ name, path }: ModuleSpec, problem: string, line?: number): InputError {
  const place = { file: path, line };
  return new InputError(`The module of system '${name}' cannot be used: ${problem}.`, place);
}

/** The line of the module at which an error arose, since users get no stack trace. */
export function lineInModule(error: unknown, { path }: ModuleSpec): number | undefined {
  const names = [basename(path), basename(pathToFileURL(path).pathname)];
  const stack = error instanceof Error ? (error.stack ?? '') : '';
  const places = stack.matchAll(/([^/\\\n?]+)(?:\?system=[^:]*)?:(\d+)/g);
  const found = [...places].find(([, name]) => names.includes(name));
  return found && Number(found[2]);
}

/** An error of `import` does not hold the line, but Node's own check prints it. */
function lineOfSyntaxError(path: string): number | undefined {
  const { stderr } = spawnSync(process.execPath, ['--check', path], { encoding: 'utf8' });
  const found = /:(\d+)$/m.exec(stderr ?? '');
  return found ? Number(found[1]) : undefined;
}

async function importFactory(spec: ModuleSpec): Promise<SystemFactory> {
  // Each system gets its own copy of the module's variables, as it would on its own worker.
  const url = `${pathToFileURL(spec.path).href}?system=${encodeURIComponent(spec.name)}`;
  let exported: unknown;
  try {
    exported = ((await import(url)) as { default?: unknown }).default;
  } catch (error) {
    const isSyntax = error instanceof SyntaxError;
    const line = lineInModule(error, spec) ?? (isSyntax ? lineOfSyntaxError(spec.path) : undefined);
    throw badModule(spec, `loading it failed with ${String(error)}`, line);
  }
  // A module that was compiled to CommonJS has its default export one level down.
  const factory = (exported as { default?: unknown } | undefined)?.default ?? exported;
  if (typeof factory !== 'function') {
    const found = factory === undefined ? 'it has none' : `it is ${kindOf(factory)}`;
    throw badModule(
      spec,
      `its default export must be a function that makes a System, but ${found}`,
    );
  }
  if (/^class\b/.test(factory.toString())) {
    throw badModule(spec, 'its default export is a class. Export a function that calls `new`');
  }
  return factory as SystemFactory;
}

function expectSynchronous(method: string, result: unknown): void {
  if (!(result instanceof Promise)) return;
  result.catch(() => {});
  throw new Error(`${method}() returned a promise, but only the factory may be asynchronous`);
}

function expectWritten(what: string, names: readonly string[], values: Float64Array): void {
  const index = values.indexOf(UNWRITTEN);
  if (index >= 0) throw new Error(`${what} '${names[index]}' into the array that it was given`);
}

/** Turns the slips that would otherwise give stale numbers into errors. */
function checkCalls(system: ModuleSystem): System {
  const { inputs, outputs, states = [], givesSlopes = false } = system;
  const { rollback, sample, nextJump } = system;
  return {
    inputs: [...inputs],
    outputs: [...outputs],
    states: [...states],
    discrete: system.discrete && [...system.discrete],
    feedthrough: system.feedthrough?.map((row) => [...row]),
    inputGuesses: system.inputGuesses && [...system.inputGuesses],
    unrecorded: system.unrecorded && [...system.unrecorded],
    replaysInexactly: system.replaysInexactly === true,
    keepsSteps: system.keepsSteps === true,
    isStiff: system.isStiff === true,
    givesSlopes,
    evaluate(time, inputValues, values) {
      expectSynchronous('evaluate', system.evaluate(time, inputValues, values.fill(UNWRITTEN)));
      expectWritten('evaluate() did not write the output', outputs, values);
    },
    step(step, values, slopes) {
      slopes.fill(givesSlopes ? UNWRITTEN : 0);
      expectSynchronous('step', system.step(step, values.fill(UNWRITTEN), slopes));
      expectWritten('step() did not write the output', outputs, values);
      expectWritten('step() did not write the slope of', outputs, slopes);
    },
    accept: () => expectSynchronous('accept', system.accept()),
    rollback: rollback && (() => expectSynchronous('rollback', rollback.call(system))),
    readStates(values) {
      expectSynchronous('readStates', system.readStates?.(values.fill(UNWRITTEN)));
      expectWritten('readStates() did not write the state', states, values);
    },
    sample:
      sample &&
      ((time, stateValues, values) => {
        stateValues.fill(UNWRITTEN);
        expectSynchronous('sample', sample.call(system, time, stateValues, values.fill(UNWRITTEN)));
        expectWritten('sample() did not write the state', states, stateValues);
        expectWritten('sample() did not write the output', outputs, values);
      }),
    nextJump:
      nextJump &&
      ((time) => {
        const jump: unknown = nextJump.call(system, time);
        if (typeof jump === 'number' && (jump > time || jump === -Infinity)) return jump;
        throw new Error(
          `nextJump(${time}) must give a later time or Infinity, not ${String(jump)}`,
        );
      }),
    dispose: () => system.dispose?.(),
  };
}
