import { describe, expect, it } from 'vitest';
import { Float64Check } from '../../src/fused/gpu/float64-check.js';
import { STATUSES } from '../../../kernel/src/record.js';

const job = {
  varied: ['k'],
  columns: ['a.x'],
  metrics: ['peak'],
  layout: { finals: 5, metrics: 6, trajectory: 7, trajectoryRows: 1, width: 8 },
  tolerance: { absolute: 1e-4, relative: 1e-4 },
};

/** In float64 a negative k fails. The final value is k, the metric 10 k, and the one row 2 k. */
const recordOf = (k) => [k < 0 ? STATUSES.indexOf('stiff') : 0, 1, 1, 1, 0, k, 10 * k, 2 * k];
const referenceWith = (peakOf) => ({
  run: (inputs) =>
    Float64Array.from([...inputs].flatMap((k) => recordOf(k).toSpliced(7, 0, peakOf(k)))),
});
const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);

/** Checks records that `spoil` has changed, in one chunk or several. */
function inspect(chunks, spoil, peakOf = (k) => 2 * k) {
  const check = new Float64Check(job, referenceWith(peakOf));
  const statuses = chunks.flatMap((values) => {
    const records = Float64Array.from(values.flatMap((k) => Object.assign(recordOf(k), spoil(k))));
    check.inspect(Float64Array.from(values), records, values.length);
    return values.map((_, i) => STATUSES[records[i * job.layout.width]]);
  });
  return { statuses, notes: check.notes().join('\n'), warnings: check.warnings() };
}

describe('the check in float64', () => {
  it("reports a small deviation as a share of its column's largest value", () => {
    const { notes, warnings } = inspect([upTo(1000)], (k) => k === 1 && { 6: 11 });
    expect(notes).toMatch(/32 of 1000 cases.* 1\.0e-4 .* in peak at k=1\./);
    expect(warnings).toEqual([]);
  });

  it.each([
    ['a final value', { 5: 12 }, '1.0e-1 .* in a.x'],
    ['a row of a trajectory', { 7: 21 }, '5.0e-2 .* in a.x'],
    ['a metric that is not a number', { 6: NaN }, 'Infinity .* in peak'],
  ])('warns once of a large one in %s', (_, change, words) => {
    const { warnings } = inspect([upTo(10), upTo(10)], (k) => k === 10 && change);
    expect(warnings).toEqual([expect.stringMatching(`^DO NOT TRUST.*${words} at k=10`)]);
  });

  it('measures a column that ends near 0 against its peak', () => {
    const { notes, warnings } = inspect(
      [[1]],
      () => ({ 5: 2 }),
      () => 1e5,
    );
    expect(notes).toMatch(/1\.0e-5 .* in a\.x/);
    expect(warnings).toEqual([]);
  });

  it('runs every failed case again, and not only the sample', () => {
    const values = upTo(1000).with(5, -1);
    const { statuses, notes } = inspect([values], (k) => (k === 2 || k === 3) && { 0: 2 });
    const expected = ['ok', 'float32-failed', 'float32-failed', 'ok', 'ok', 'stiff'];
    expect(statuses.slice(0, 6)).toEqual(expected);
    expect(notes).toContain('only in float32: 2');
  });

  it('runs every case again whose parameter float32 cannot hold', () => {
    const { warnings } = inspect([upTo(1000).with(5, 1e-50)], (k) => k === 1e-50 && { 5: 500 });
    expect(warnings).toEqual([expect.stringContaining('k=1e-50')]);
  });

  it('warns of a case that succeeds only in float32', () => {
    const { warnings } = inspect([[1, -1]], () => ({ 0: 0 }));
    expect(warnings).toEqual([expect.stringMatching(/k=-1 is ok in float32, but ends as stiff/)]);
  });
});
