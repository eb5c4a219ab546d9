import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { lacks } from '../../../test/support/needs.js';
import { best, hasPeer, interleave, median, runProcess } from '../src/peers/index.js';
import { checkAgreement } from '../src/sweeps/answers.js';
import { inOrder, rangeCases } from '../src/sweeps/cases.js';
import { sharedModel } from '../src/sweeps/command.js';
import {
  boost,
  HAND_VECTORISED,
  petscAnderson,
  referenceFor,
  runPeerProgram,
  scipy,
} from '../src/sweeps/peer-programs.js';

const scratch = mkdtempSync(join(tmpdir(), 'couplet-peers-test-'));
afterAll(() => rmSync(scratch, { recursive: true }));

const [noC, noBoost, noPetsc, noScipy] = ['c', 'boost', 'petsc', 'scipy'].map((peer) =>
  lacks(`the ${peer} peer`, hasPeer(peer, { skip() {} })),
);

const solve = (program, ...values) =>
  runPeerProgram(program, { values: Float64Array.from(values) }, inOrder(values.length), scratch);

/** Holds a peer's one case against the last row of a file in `models`. */
function expectEnd({ answers }, file, limit) {
  const lines = readFileSync(sharedModel(file), 'utf8').trim().split('\n');
  const [names, ends] = [lines[0], lines.at(-1)].map((line) => line.split(','));
  expect(answers.columns.length).toBeGreaterThan(3);
  for (const [column, name] of [...answers.columns.entries()].slice(1)) {
    const expected = Number(ends[names.indexOf(name)]);
    const deviation = Math.abs(answers.rows.get(0)[column] - expected);
    expect(deviation, name).toBeLessThan(limit * (1 + Math.abs(expected)));
  }
}

const PAPER_CASES = [
  [4, 'mass-spring-damper.D_D=4.expected.csv'],
  [0.64, 'mass-spring-damper.expected.csv'],
  [0.01, 'mass-spring-damper.D_D=0.01.expected.csv'],
];

describe.skipIf(noPetsc)('C + PETSc', () => {
  it.each(PAPER_CASES)(
    'solves the paper at D_D = %d in its 6,000 integrations',
    async (D_D, file) => {
      const run = await solve(petscAnderson(1e-4), D_D);
      expect(run.work.mean).toBe(6000);
      expectEnd(run, file, D_D < 0.1 ? 1e-4 : 1e-6);
    },
  );
});

describe.skipIf(noBoost)('Boost.odeint', () => {
  it.each(PAPER_CASES)('is a reference for the paper at D_D = %d', async (D_D, file) => {
    expectEnd(await solve(referenceFor('mass-spring-damper'), D_D), file, 1e-9);
  });

  it('solves Lorenz by both methods', async () => {
    expectEnd(await solve(boost('lorenz', 'rk4', 1000), 21), 'lorenz.expected.csv', 1e-9);
    expectEnd(await solve(boost('lorenz', 'dopri5', 1e-8), 21), 'lorenz.expected.csv', 1e-7);
  });

  it('fills every lane as the hand-vectorised kernel does, in a last block that is not full', async () => {
    const { values } = rangeCases('rho', 0, 21, 53);
    const { answers } = await solve(HAND_VECTORISED, ...values);
    const expected = await solve(boost('lorenz', 'rk4', 1000), ...values);
    expect(checkAgreement(answers, expected.answers, Infinity)).toBeLessThan(1e-12);
  });
});

describe.skipIf(noBoost || noScipy)('SciPy', () => {
  it.each(['lorenz', 'pendulum', 'van-der-pol', 'chain'])(
    'has the same %s as Boost',
    async (model) => {
      const { answers } = await solve(scipy(model, 1e-11), 0.5, 2);
      const expected = await solve(referenceFor(model), 0.5, 2);
      expect(checkAgreement(answers, expected.answers, Infinity)).toBeLessThan(1e-8);
    },
  );
});

describe.skipIf(noC)('runProcess', () => {
  const node = (script, options) => runProcess(process.execPath, ['--eval', script], options);

  it('measures what the process itself has used', async () => {
    const run = await node(`
      const held = Buffer.alloc(2 ** 27, 1);
      const { user, system } = process.cpuUsage();
      console.log((user + system) / 1e6);
      setTimeout(() => held, 200);`);
    expect(run.cpuSeconds).toBeGreaterThanOrEqual(Number(run.stdout));
    expect(run.wallSeconds).toBeGreaterThan(0.2);
    expect(run.peakBytes).toBeGreaterThan(2 ** 27);
    expect(run.peakBytes).toBeLessThan(2 ** 28);
  });

  it('throws for a failure, unless that is expected', async () => {
    const script = 'console.error(process.env.WHY); process.exit(3)';
    const env = { WHY: 'no luck' };
    await expect(node(script, { env })).rejects.toThrow('status 3\nno luck');
    expect(await node(script, { env, mayFail: true })).toMatchObject({ status: 3 });
    await expect(runProcess(join(scratch, 'absent'), [])).rejects.toThrow('status 127');
  });
});

describe('repeats', () => {
  it('alternate between the measurements', async () => {
    let turn = 0;
    const results = await interleave(3, [() => turn++, async () => turn++]);
    expect(results).toEqual([
      [0, 2, 4],
      [1, 3, 5],
    ]);
  });

  it('are summed up by their best or their median', () => {
    expect([best([10, 2, 9]), median([10, 2, 9]), median([10, 2, 9, 4])]).toEqual([2, 9, 6.5]);
  });
});
