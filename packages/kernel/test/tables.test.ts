import fc from 'fast-check';
import { expect, it } from 'vitest';
import { tablePieces } from '@couplet/model/internal/pieces';
import { SystemLibrary } from '../src/internal.js';

function tableOf(interpolation, times, values) {
  const outputs = [{ name: 'y', values: Float64Array.from(values) }];
  return { kind: 'table', name: 'table', interpolation, times: Float64Array.from(times), outputs };
}

function limitsOf(spec) {
  const settings = {
    time: { start: 0, stop: 1, step: 0.1 },
    tolerance: { absolute: 1, relative: 1 },
  };
  const system = new SystemLibrary([spec], settings, false).create(spec, new Map(), () => {});
  const [value, slope, none] = [new Float64Array(1), new Float64Array(1), new Float64Array()];
  return {
    system,
    after(time) {
      system.evaluate(time, none, value);
      return value[0];
    },
    before(end) {
      system.step({ start: end - 1e-3, end, inputs: none }, value, slope);
      return [value[0], slope[0]];
    },
  };
}

it('gives the left limit at the end of a step, and the right limit from evaluate', () => {
  const { system, before, after } = limitsOf(tableOf('linear', [0, 1, 1, 3], [0, 2, 5, 4]));
  expect(before(1)).toEqual([2, 2]);
  expect(after(1)).toBe(5);
  expect(before(2)).toEqual([4.5, -0.5]);
  expect([-1, 0, 1, 3].map((time) => system.nextJump(time))).toEqual([0, 1, 3, Infinity]);
});

it('finds no corner where a table goes straight on', () => {
  const times = Array.from({ length: 101 }, (_, row) => 1000 + row / 10);
  const line = times.map((_, row) => 7 + 0.03 * row);
  const { kinds } = tablePieces(tableOf('linear', times, line));
  expect(kinds).toEqual(['kink', ...Array(99).fill('smooth'), 'kink']);
  const held = tablePieces(tableOf('hold', [0, 1, 2], [4, 4, 5]));
  expect(held.kinds).toEqual(['smooth', 'smooth', 'jump']);
});

it('is constant with one row', () => {
  const { system, after } = limitsOf(tableOf('cubic', [2], [7]));
  expect([after(0), after(9), system.nextJump(0)]).toEqual([7, 7, Infinity]);
});

it('has the slopes of PCHIP', () => {
  // The chords are 1 and 3/2, of widths 1 and 2. The ends follow the parabola through the rows.
  const { coefficients } = tablePieces(tableOf('cubic', [0, 1, 3], [0, 1, 4]));
  const { before } = limitsOf(tableOf('cubic', [0, 1, 3], [0, 1, 4]));
  expect(coefficients[0][5]).toBeCloseTo(5 / 6, 14);
  expect(before(1)[1]).toBeCloseTo(9 / (5 + 4 / 1.5), 14);
  expect(before(3)[1]).toBeCloseTo(11 / 6, 14);
});

it('passes through its rows, smoothly and without overshoot, when cubic', () => {
  const row = fc.tuple(fc.integer({ min: 1, max: 400 }), fc.integer({ min: -50, max: 50 }));
  const property = fc.property(fc.array(row, { minLength: 2, maxLength: 12 }), (rows) => {
    let time = 0;
    const times = rows.map(([width]) => (time += width / 100));
    const values = rows.map(([, value]) => value);
    const { after, before } = limitsOf(tableOf('cubic', times, values));
    for (let index = 1; index < times.length; index++) {
      const [from, to] = [values[index - 1], values[index]];
      const [value, slope] = before(times[index]);
      expect(value).toBeCloseTo(to, 9);
      if (index < times.length - 1) expect(before(times[index] + 1e-11)[1]).toBeCloseTo(slope, 2);
      for (let share = 0; share < 1; share += 0.05) {
        const inside = after(times[index - 1] + share * (times[index] - times[index - 1]));
        expect(Math.abs(inside - (from + to) / 2)).toBeLessThan(Math.abs(to - from) / 2 + 1e-9);
      }
    }
  });
  fc.assert(property, { seed: 4, numRuns: 100 });
});
