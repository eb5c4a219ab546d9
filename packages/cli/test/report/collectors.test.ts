import { InputError } from '@couplet/core';
import fc from 'fast-check';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Histogram } from '../../src/report/histogram.js';
import { checkReportPath } from '../../src/report/index.js';
import { folder, reportOfRun, reportOfSweep } from './reports.js';

const MEGABYTE = 1e6;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => values.reduce((most, value) => Math.max(most, value ?? -Infinity));
/** Looks random, and does not compress. */
const noise = (seed) => (Math.abs(Math.sin(seed * 12.9898)) * 43758.5453) % 1;

describe("a run's report", () => {
  it('keeps every row of a short run', async () => {
    const signals = { square: (t) => t * t, gap: (t) => (t === 2 ? NaN : 1e5 + t / 1000) };
    const { data } = await reportOfRun({ rows: 4, timeOf: (index) => index + 1, signals });
    expect(data.signals).toMatchObject({ interval: 0, times: [1, 2, 3, 4] });
    expect(data.signals.traces).toMatchObject([
      { values: [1, 4, 9, 16], lowest: { value: 1, at: 1 }, highest: { value: 16, at: 4 } },
      { values: [100000.001, null, 100000.003, 100000.004], nonFinite: 1 },
    ]);
  });

  it('stays small at a million rows, and keeps lone spikes and rejections', async () => {
    const spikes = new Map([
      [123_456, 7],
      [123_457, -5],
      [900_001, 3],
    ]);
    const signals = { spiky: (_, index) => spikes.get(index) ?? noise(index), ramp: (t) => t };
    const timeOf = (index) => index / 1e5;
    const { data, html } = await reportOfRun({ rows: 1e6, timeOf, signals, rejectedAt: 777 });
    const { times, interval, traces } = data.signals;
    expect(html.length).toBeLessThan(MEGABYTE);
    expect(interval).toBeLessThan(10 / 4000);
    for (const [index, value] of spikes) {
      const shownAt = times[traces[0].values.indexOf(value)];
      expect(Math.abs(shownAt - timeOf(index))).toBeLessThan(interval);
    }
    expect(traces[0].highest).toEqual({ value: 7, at: 1.23456 });
    expect(traces[1].values).toEqual(times);
    expect(data.steps.traces[2].values.filter(Boolean)).toEqual([3]);
  });

  it('keeps the sparse rows that follow a dense start', async () => {
    const timeOf = (index) => (index < 1e5 ? index / 1e5 : index - 1e5 + 1);
    const { data } = await reportOfRun({ rows: 1e5 + 500, timeOf, signals: { x: Math.sin } });
    expect(data.signals.times.filter((time) => time >= 1)).toHaveLength(500);
    expect(data.signals.times.filter((time) => time < 1).length).toBeGreaterThan(8000);
  });
});

describe("a sweep's report", () => {
  it('gives each case of a small grid its own cell', async () => {
    const { data } = await reportOfSweep({
      cases: 6,
      parameters: { a: (index) => [3, 1, 2][index >> 1], b: (index) => 10 * (1 + (index % 2)) },
      results: { total: (a, b) => a + b },
      statusOf: (index) => (index === 5 ? 'stiff' : 'ok'),
    });
    expect(data.maps).toMatchObject([
      {
        axes: [{ centres: [1, 2, 3] }, { centres: [10, 20] }],
        failed: [0, 0, 0, 0, 1, 0],
        results: [{ mean: [11, 12, 13, 21, null, 23] }],
      },
    ]);
    expect(data.curves[0].results).toEqual([
      { lowest: [11, 12, 13], mean: [16, 12, 18], highest: [21, 12, 23] },
    ]);
    expect(data.results[0]).toMatchObject({ mean: 16, highest: { value: 23, at: 1 } });
    expect(data.extremeCases[1]).toEqual([3, 20]);
    expect(data.failures).toMatchObject([
      { reason: 'stiff', count: 1, examples: [{ case: 5, parameters: [2, 20] }] },
    ]);
  });

  it('stays small at a million cases, and keeps a lone peak and a lone failure', async () => {
    const { data, html } = await reportOfSweep({
      cases: 1e6,
      parameters: { a: (index) => Math.floor(index / 500), b: (index) => index % 500 },
      results: { y: (a, b) => (a === 1500 && b === 100 ? 50 : noise(a * 500 + b)) },
      statusOf: (index) => (index === 250 * 500 + 400 ? 'crashed' : 'ok'),
      backwards: true,
    });
    expect(html.length).toBeLessThan(MEGABYTE);
    expect(data.results[0].highest).toEqual({ value: 50, at: 750_100 });
    expect(sum(data.results[0].histogram.counts)).toBe(1e6 - 1);
    for (const grid of [...data.curves, ...data.maps]) {
      expect([sum(grid.cases), sum(grid.failed)]).toEqual([1e6, 1]);
      expect(largest(grid.results[0].highest)).toBe(50);
    }
    const [{ axes, failed }] = data.maps;
    const [cell, width] = [failed.indexOf(1), axes[0].centres.length];
    expect(Math.abs(axes[0].centres[cell % width] - 250)).toBeLessThan(1000 / width);
    expect(Math.abs(axes[1].centres[Math.floor(cell / width)] - 400)).toBeLessThan(250 / width);
  });

  it('takes a log axis for a log range, and only then', async () => {
    const parameters = {
      log: (index) => 10 ** (index / 500 - 3),
      linear: (index) => 0.01 + index,
      signed: (index) => index ** 3 - 1,
    };
    const { data } = await reportOfSweep({ cases: 3000, parameters, results: { y: (x) => x } });
    expect(data.curves.map(({ axes }) => axes[0].log)).toEqual([true, false, false]);
    expect(new Set(data.curves[0].cases)).toEqual(new Set([24]));
  });

  it('stays small with many parameters and results', async () => {
    const many = (count, make) =>
      Object.fromEntries(Array.from({ length: count }, (_, at) => [`n${at}`, make(at)]));
    const { data, html } = await reportOfSweep({
      cases: 5000,
      parameters: many(12, (at) => (index) => noise(index * 12 + at)),
      results: many(60, (at) => (x) => noise(x + at)),
    });
    expect(html.length).toBeLessThan(3 * MEGABYTE);
    expect(data.curves).toHaveLength(12);
  });

  it.each([7, 64, 100, 1000])(
    'shows no comb in the histograms of an even grid of %i',
    async (count) => {
      const { data } = await reportOfSweep({
        cases: 10 * count,
        parameters: {
          a: (index) => 0.3 * (index % count),
          b: (index) => 3 ** Math.floor(index / count),
        },
        results: { y: (a, b) => 2 * a + 1e-9 * noise(a + b) },
      });
      const [a, b] = data.parameters;
      expect(a.histogram.counts).toEqual(Array(count).fill(10));
      expect(data.results[0].histogram.counts).toEqual(Array(count).fill(10));
      expect(b).toMatchObject({ log: true, histogram: { counts: Array(10).fill(count) } });
    },
  );

  it('gives the share of the variance that each parameter explains', async () => {
    // The variances of the three terms are as 0 : 9 : 1.
    const { data } = await reportOfSweep({
      cases: 900,
      parameters: {
        a: (i) => noise(3 * i),
        b: (i) => noise(3 * i + 1),
        c: (i) => noise(3 * i + 2),
      },
      results: { y: (_, b, c) => 3 * b + c },
    });
    const shares = data.curves.map(({ explained }) => explained[0]);
    expect(shares).toEqual([0, 0.9, 0.1].map((share) => expect.closeTo(share, 1)));
  });

  it('counts values of any size in the bins that hold them', () => {
    const anyValues = fc.array(fc.double({ min: -1e300, max: 1e300, noNaN: true }), {
      minLength: 1,
    });
    const closeValues = fc.array(
      fc.integer().map((n) => 1e5 + n / 2 ** 30),
      { minLength: 1 },
    );
    const property = fc.property(fc.oneof(anyValues, closeValues), (values) => {
      const histogram = new Histogram(96);
      values.forEach((value) => histogram.add(value));
      const { start, width, counts } = histogram.bins();
      expect(sum(histogram.bars().counts)).toBe(values.length);
      const within = (bin) =>
        values.filter((value) => value >= start + bin * width && value < start + (bin + 1) * width);
      expect(counts).toEqual(counts.map((_, bin) => within(bin).length));
      expect(sum(counts)).toBe(values.length);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe("a report's path", () => {
  it('is refused if it could overwrite a result, or cannot be written', async () => {
    mkdirSync(join(folder, 'folder.html'));
    writeFileSync(join(folder, 'file'), '');
    for (const name of ['result.csv', 'folder.html', 'file/report.html']) {
      const checked = checkReportPath(join(folder, name));
      await expect(checked).rejects.toThrow(InputError);
      await expect(checked).rejects.toThrow(name);
    }
  });

  it('is checked without touching an earlier report', async () => {
    const kept = join(folder, 'kept');
    mkdirSync(kept);
    writeFileSync(join(kept, 'a.html'), 'earlier');
    await checkReportPath(join(kept, 'a.html'));
    expect(readdirSync(kept)).toEqual(['a.html']);
    expect(readFileSync(join(kept, 'a.html'), 'utf8')).toBe('earlier');
  });
});
