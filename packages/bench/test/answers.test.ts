import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { checkAgreement, readAnswers } from '../src/sweeps/answers.js';
import { inOrder, sampleOf, shuffled } from '../src/sweeps/cases.js';

const folder = mkdtempSync(join(tmpdir(), 'couplet-answers-'));
afterAll(() => rmSync(folder, { recursive: true }));

const answers = (columns, rows) => ({ source: 'it', columns, rows: new Map(rows) });

describe('checkAgreement', () => {
  const expected = answers(['x', 'y'], [[4, [1, 3]]]);

  it('matches columns by name, and gives the largest deviation', () => {
    const actual = answers(['y', 'other', 'x'], [[4, [3.5, 99, 1.125]]]);
    expect(checkAgreement(actual, expected, 0.2)).toBe(0.125);
    expect(() => checkAgreement(actual, expected, 0.1)).toThrow('y of case 4: 3.5 against 3');
  });

  it.each([
    ['a NaN', answers(['x', 'y'], [[4, [NaN, 3]]])],
    ['a missing column', answers(['x'], [[4, [1]]])],
    ['a missing case', answers(['x', 'y'], [[5, [1, 3]]])],
  ])('takes %s for a disagreement', (_, actual) => {
    expect(() => checkAgreement(actual, expected, 1e9)).toThrow('disagree');
  });

  it('refuses to agree with nothing', () => {
    expect(() => checkAgreement(expected, answers(['x'], []), 1)).toThrow('no answers');
  });
});

describe('readAnswers', () => {
  const path = join(folder, 'sweep.csv');
  writeFileSync(path, 'case,k,status,a.x\n0,3,ok,30\n1,1,ok,\n2,2,ok,2e1\n');

  it('files the wanted rows under their ids, and reads an empty cell as no number', async () => {
    const read = await readAnswers('it', path, [2, 0, 1], new Set([0, 1]));
    expect(read).toEqual(
      answers(
        ['k', 'a.x'],
        [
          [0, [1, NaN]],
          [1, [2, 20]],
        ],
      ),
    );
  });

  it('refuses a file that lacks cases', async () => {
    await expect(readAnswers('it', path, inOrder(4))).rejects.toThrow('3 rows for 4 cases');
  });
});

describe('cases', () => {
  it('are sampled in the middles of equal parts', () => {
    expect(sampleOf(16, 4)).toEqual([2, 6, 10, 14]);
    expect(sampleOf(3, 8)).toEqual([0, 1, 2]);
  });

  it('are shuffled so that neighbours are a third of the range apart, as by chance', () => {
    const order = shuffled(3000);
    expect(order.toSorted((a, b) => a - b)).toEqual(inOrder(3000));
    const gaps = order.slice(1).map((id, index) => Math.abs(id - order[index]));
    expect(gaps.reduce((a, b) => a + b) / gaps.length / 3000).toBeCloseTo(1 / 3, 1);
  });
});
