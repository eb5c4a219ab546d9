import { createSolver } from '@couplet/solvers';
import { describe, expect, it } from 'vitest';
import { coSimulate, groupSystems, inputValue } from '../src/index.js';

/** y = t − 2u, which is t / 3 in a loop with itself. Every call adds other noise. */
function noisy(amplitude, more) {
  let calls = 0;
  return {
    inputs: ['u'],
    outputs: ['y'],
    states: [],
    givesSlopes: false,
    evaluate: (time, [u], outputs) => outputs.set([time - 2 * u]),
    step(step, outputs) {
      outputs[0] =
        step.end - 2 * inputValue(step, 0, step.end) + amplitude * Math.sin((++calls) ** 2);
    },
    accept() {},
    rollback() {},
    readStates() {},
    ...more,
  };
}

function run(system) {
  const warnings = [];
  const simulation = coSimulate(groupSystems(new Map([['s', system]])), {
    connections: [{ input: { system: 's', name: 'u' }, output: { system: 's', name: 'y' } }],
    time: { start: 0, stop: 1, step: 0.01 },
    solver: createSolver('quasi-newton'),
    tolerance: { absolute: 1e-10, relative: 1e-10 },
    errorControl: false,
    onWarning: (message) => warnings.push(message),
  });
  while (simulation.advance());
  const { failure, time, values, counts } = simulation;
  return { failure, time, y: values[0], counts, warnings };
}

describe('noise on replays', () => {
  it('is measured, reported and solved down to, where a system declares it', () => {
    const { failure, y, counts, warnings } = run(noisy(1e-6, { replaysInexactly: true }));
    expect(failure).toBeUndefined();
    expect(Math.abs(y - 1 / 3)).toBeLessThan(2e-5);
    expect(counts.rejected).toBe(0);
    expect(warnings[0]).toMatch(/tolerance cannot be met on "s.u: s.y".*up to 1e-[45] /);
  });

  it.each([
    ['is not declared', 1e-6, false],
    ['is as large as a jump', 0.1, true],
  ])('fails the run if it %s', (_, amplitude, replaysInexactly) => {
    const { failure, warnings } = run(noisy(amplitude, { replaysInexactly }));
    expect(failure.reason).toBe('no-convergence');
    expect(warnings).toEqual([]);
  });

  it('changes nothing where there is none', () => {
    expect(run(noisy(0, { replaysInexactly: true }))).toEqual(run(noisy(0)));
  });
});

describe('a system that ends the simulation', () => {
  it('stops it there without a failure', () => {
    const { failure, time, y } = run(
      noisy(0, { nextJump: (t) => (t >= 0.6 ? -Infinity : Infinity) }),
    );
    expect([failure, time]).toEqual([undefined, 0.6]);
    expect(y).toBeCloseTo(0.2, 9);
  });
});
