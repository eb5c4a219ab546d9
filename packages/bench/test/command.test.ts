import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { bench } from '../src/command.js';
import { Unavailable } from '../src/suite.js';

const folder = mkdtempSync(join(tmpdir(), 'couplet-bench-test-'));
afterAll(() => rmSync(folder, { recursive: true }));

const steps = (value) => ({ name: 'steps', value, unit: '', kind: 'count' });
const speed = (value) => ({
  name: 'speed',
  value,
  unit: '×',
  kind: 'timing',
  target: { atLeast: 2 },
});
const suiteOf = (run, name = 'a') => ({
  name,
  description: 'a suite',
  run: async (context) => run(context),
});
const giving = (...figures) => suiteOf(() => figures);

async function run(args, suites, { baseline = {}, inCi = false } = {}) {
  const baselinePath = join(folder, 'baseline.json');
  writeFileSync(baselinePath, JSON.stringify({ format: 1, suites: baseline }));
  const printed = { out: '', err: '' };
  const status = await bench(args, {
    suites,
    baselinePath,
    inCi,
    writeOut: (text) => (printed.out += text),
    writeErr: (text) => (printed.err += text),
  });
  return { status, ...printed, baseline: JSON.parse(readFileSync(baselinePath, 'utf8')).suites };
}

describe('the quick form', () => {
  const baseline = { a: { steps: 100 } };

  it.each([100, 99])('passes a count of %d against a baseline of 100', async (value) => {
    expect((await run(['--quick'], [giving(steps(value))], { baseline })).status).toBe(0);
  });

  it.each([100.5, NaN])('fails a count of %d', async (value) => {
    const { status, out } = await run(['--quick'], [giving(steps(value))], { baseline });
    expect(status).toBe(1);
    expect(out).toContain(`"steps" is ${value}, worse than its baseline of 100`);
  });

  it('fails a count that has no baseline, and one that is no longer measured', async () => {
    const unrecorded = await run(['--quick'], [giving(steps(1))]);
    expect(unrecorded).toMatchObject({ status: 1, out: expect.stringContaining('no baseline') });
    const vanished = await run(['--quick'], [giving()], { baseline });
    expect(vanished).toMatchObject({ status: 1, out: expect.stringContaining('no longer') });
  });

  it('shows a missed timing target and passes', async () => {
    const { status, out } = await run(['--quick'], [giving(speed(1.5))]);
    expect(status).toBe(0);
    expect(out).toMatch(/speed +1\.50 × +target ≥ 2: MISSED/);
    expect(out).toContain('Targets: 0 met, 1 missed');
  });

  it('is the only form that the baseline binds', async () => {
    expect((await run([], [giving(steps(5000))], { baseline })).status).toBe(0);
  });
});

describe('a suite that cannot finish', () => {
  const throwing = (error) =>
    suiteOf(() => {
      throw error;
    });

  it('fails the run, leaves no scratch folder, and lets the next suite run', async () => {
    let scratch;
    const failing = suiteOf((context) => {
      scratch = context.scratch;
      writeFileSync(join(scratch, 'left.csv'), '');
      throw new Error('the answers differ');
    });
    const { status, out } = await run([], [failing, suiteOf(() => [speed(3)], 'b')]);
    expect(status).toBe(1);
    expect(out).toContain('FAILED: the answers differ');
    expect(out).toContain('Targets: 1 met, 0 missed. Failed: a.');
    expect(existsSync(scratch)).toBe(false);
  });

  it.each([
    ['in part', suiteOf((context) => (context.skip('no peer'), []))],
    ['as a whole', throwing(new Unavailable('no peer'))],
  ])('is skipped %s with a notice, but fails in CI', async (_, suite) => {
    const baseline = { a: { steps: 100 } };
    const local = await run(['--quick'], [suite], { baseline });
    expect(local).toMatchObject({ status: 0, out: expect.stringContaining('Skipped: no peer') });
    expect((await run(['--quick'], [suite], { baseline, inCi: true })).status).toBe(1);
  });

  it('keeps its baseline through an update', async () => {
    const baseline = { a: { steps: 100 } };
    for (const error of [new Error('broken'), new Unavailable('no peer')]) {
      const after = await run(['--update-baseline'], [throwing(error)], { baseline });
      expect(after.baseline).toEqual(baseline);
    }
  });
});

describe('the arguments', () => {
  it('--update-baseline records the quick counts of the chosen suites alone', async () => {
    const suites = ['a', 'b'].map((name) =>
      suiteOf(({ quick }) => [steps(quick ? 7 : 70), speed(3)], name),
    );
    const baseline = { a: { steps: 1, gone: 1 }, b: { steps: 2 } };
    const after = await run(['a', '--update-baseline'], suites, { baseline });
    expect(after.status).toBe(0);
    expect(after.baseline).toEqual({ a: { steps: 7 }, b: { steps: 2 } });
  });

  it('--json leaves standard output to the JSON', async () => {
    const { out, err } = await run(['--json'], [giving(speed(3))]);
    expect(JSON.parse(out)).toMatchObject({
      passed: true,
      hardware: { node: process.version },
      suites: [{ name: 'a', figures: [{ ...speed(3), met: true }] }],
    });
    expect(err).toContain('target ≥ 2: met');
  });

  it('an unknown suite or flag is refused', async () => {
    const { status, err } = await run(['b'], [giving()]);
    expect(status).toBe(2);
    expect(err).toContain('there is no suite "b". The suites are a.');
    expect((await run(['--fast'], [giving()])).status).toBe(2);
  });
});
