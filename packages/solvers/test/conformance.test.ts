import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import aitken from '../../../examples/aitken/index.js';
import { checkSolver, createSolver, SOLVERS } from '../src/index.js';

function failures(factory) {
  return checkSolver(factory).checks.filter(({ failure }) => failure !== undefined);
}

/** The Aitken example, with a fault put into its `solve`. */
function faulty(fault) {
  return (options) => {
    const sound = aitken(options).open().solve;
    return { name: 'faulty', open: () => ({ solve: (problem, x) => fault(sound, problem, x) }) };
  };
}

it.each(SOLVERS)('%s conforms', (name) => {
  expect(failures((options) => createSolver(name, options))).toEqual([]);
});

it.each([
  [/unknown option/, () => aitken({})],
  [/no root.*said "converged"/, faulty((sound, p, x) => ({ ...sound(p, x), reason: 'converged' }))],
  [/in place/, faulty((sound, p, x) => sound(p, x.slice()))],
  [/not \{ reason/, faulty((sound, p, x) => sound(p, x).reason)],
  [/monitor/, faulty((sound, p, x) => sound({ ...p, monitor: undefined }, x))],
  [
    /NaN.*went on past/,
    faulty((sound, p, x) => {
      for (;;) {
        const result = sound(p, x);
        if (result.reason === 'converged') return result;
      }
    }),
  ],
  [
    /pass through/,
    faulty((sound, p, x) => {
      try {
        return sound(p, x);
      } catch {
        return { reason: 'diverged', iterations: 0 };
      }
    }),
  ],
])('finds the fault %s', (expected, factory) => {
  const found = failures(factory).map(({ rule, failure }) => `${rule}: ${failure}`);
  expect(found.join('\n')).toMatch(expected);
  expect(checkSolver(factory).passed).toBe(false);
});

it('runs as a command, which passes the Aitken example and refuses a missing file', () => {
  const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
  const run = (file) => spawnSync(process.execPath, [path('../bin/check-solver.js'), file]);
  const { status, stdout } = run(path('../../../examples/aitken/index.js'));
  expect(status).toBe(0);
  expect(String(stdout)).toMatch(/^ok +solves a contraction/m);
  expect(run('absent.js').status).toBe(2);
});
