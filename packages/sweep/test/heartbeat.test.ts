import { expect, test } from 'vitest';
import { Heartbeat } from '../src/unfused/heartbeat.js';

test('a watched solver sees all of the problem, as it does in a run', () => {
  let seen;
  const solver = { name: 'spy', open: () => ({ solve: (problem) => void (seen = problem) }) };
  const problem = {
    residual() {},
    converged: () => true,
    scale: Float64Array.of(1, 2),
    dependencies: () => [[1], []],
    monitor() {},
  };
  new Heartbeat().watch(solver).open(2).solve(problem, new Float64Array(2));
  expect(Object.keys(seen).sort()).toEqual(Object.keys(problem).sort());
  expect(seen.dependencies()).toEqual([[1], []]);
});
