import { inputValue } from '@couplet/core';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { conversion, doubtAbout } from '../src/description/units.js';
import { formatMessage } from '../src/native/printf.js';
import { heldWeights, subStepEnds, writeTaylorPiece } from '../src/systems/input-pieces.js';
import { OutputSlope } from '../src/systems/output-slope.js';
import { sizeBetween } from '../src/systems/step-sizes.js';

const SEEDED = { seed: 1, numRuns: 200 };
const between = (min, max) => fc.double({ min, max, noNaN: true });
const cubics = fc.array(between(-1, 1), { minLength: 4, maxLength: 4 });
const stepOf = (cubic) => ({ start: 3, end: 5, inputs: Float64Array.from(cubic) });
/** The integral of sⁿ times a polynomial in s, from 0 to 2. */
const moment = (coefficients, n) =>
  coefficients.reduce((sum, c, k) => sum + (c * 2 ** (k + n + 1)) / (k + n + 1), 0);

describe('inputs in pieces', () => {
  it('are held so that they keep the end value, the integral and the first moment', () => {
    const property = fc.property(cubics, fc.constantFrom(3, 4, 7, 25, Infinity), (cubic, slots) => {
      const ends = subStepEnds(0, slots);
      const held = heldWeights(ends).map(
        ({ linear, square, cube }) =>
          cubic[0] + 2 * linear * cubic[1] + 4 * square * cubic[2] + 8 * cube * cubic[3],
      );
      const heldMoment = (n) =>
        held.reduce(
          (sum, value, k) =>
            sum +
            (value * ((2 * ends[k]) ** (n + 1) - (2 * (ends[k - 1] ?? 0)) ** (n + 1))) / (n + 1),
          0,
        );
      expect(held.at(-1)).toBeCloseTo(inputValue(stepOf(cubic), 0, 5), 12);
      for (const n of [0, 1]) expect(heldMoment(n)).toBeCloseTo(moment(cubic, n), 12);
    });
    fc.assert(property, SEEDED);
  });

  it('keep the end value and the integral as polynomials of each order', () => {
    const property = fc.property(cubics, fc.constantFrom(1, 2, 3), (cubic, order) => {
      const derivatives = new Float64Array(order + 1);
      writeTaylorPiece(stepOf(cubic), 0, 3, 5, derivatives);
      const piece = derivatives.map((value, k) => value / [1, 1, 2, 6][k]);
      expect(piece.reduce((sum, c, k) => sum + c * 2 ** k, 0)).toBeCloseTo(
        inputValue(stepOf(cubic), 0, 5),
        12,
      );
      expect(moment(piece, 0)).toBeCloseTo(moment(cubic, 0), 12);
    });
    fc.assert(property, SEEDED);
  });

  it('never end after their time by rounding', () => {
    const property = fc.property(fc.nat(), fc.nat(), (a, b) => {
      const [start, end] = [a / 7e9, 1 + b / 3e8];
      return start + sizeBetween(start, end) <= end;
    });
    fc.assert(property, { ...SEEDED, numRuns: 5000 });
  });
});

describe('output slopes', () => {
  it("take an FMU's own slope only where it has proved right", () => {
    const slopeAt12 = (offeredAt) => {
      const estimator = new OutputSlope();
      estimator.restart(9 ** 3);
      return [10, 11, 12].map((time) => {
        estimator.offered = offeredAt(time);
        const slope = estimator.estimate(1, time ** 3);
        estimator.accept();
        return slope;
      })[2];
    };
    expect(slopeAt12((time) => 3 * time ** 2)).toBe(432);
    // A parabola's slope is off by h² y‴ / 3.
    expect(slopeAt12(() => 0)).toBe(430);
  });

  it('are exact for a parabola in a first step too, by its middle', () => {
    const estimator = new OutputSlope();
    estimator.restart(3 ** 2);
    estimator.noteMiddle(1, 4 ** 2);
    expect(estimator.estimate(2, 5 ** 2)).toBe(10);
  });
});

describe('units known only by name', () => {
  it.each([
    ['km/h', 'm/s', 36, 10],
    ['rpm', 'rad/s', 30, Math.PI],
    ['degF', 'degC', 212, 100],
    ['m/s^2', 'mm.s-2', 1, 1000],
    ['kJ/(kg.K)', 'J/kg/K', 1, 1000],
    ['l/min', 'm³/s', 60, 1e-3],
    ['kWh', 'MJ', 1, 3.6],
    ['[mm]', 'm', 5, 0.005],
    ['%', '1', 50, 0.5],
    ['constructor', 'm', 2, 2],
  ])('turn %s into %s', (from, to, value, expected) => {
    const { gain, offset } = conversion({ name: from }, { name: to });
    expect(gain * value + offset).toBeCloseTo(expected, 10);
  });

  it.each([
    ['Hz', 'rpm', 60],
    ['1/min', 'rpm', 1],
    ['rpm', 'kHz', 1 / 60_000],
    ['Hz', 'rad/s', 2 * Math.PI],
  ])('count %s and %s in revolutions, and say so', (from, to, gain) => {
    expect(conversion({ name: from }, { name: to }).gain / gain).toBeCloseTo(1, 12);
    expect(doubtAbout({ name: from }, { name: to })).toMatch(/count revolutions/);
  });

  it('supply the radian that a file has left out', () => {
    const perSecond = (name, factor) => ({
      name,
      measure: { exponents: [0, 0, -1, 0, 0, 0, 0], angle: 0, factor, offset: 0 },
    });
    const [from, to] = [perSecond('1/min', Math.PI / 30), perSecond('rad/s', 1)];
    expect(conversion(from, to).gain).toBeCloseTo(Math.PI / 30, 12);
    expect(doubtAbout(from, to)).toBeUndefined();
  });

  it('give a difference no offset', () => {
    expect(conversion({ name: 'degC', isRelative: true }, { name: 'K' })).toEqual({
      gain: 1,
      offset: 0,
    });
  });
});

describe('log messages', () => {
  const ADDRESS = 0x100000n;
  const BITS_OF_2_5 = 0x4004000000000000n;
  const format = (text, values, layout) =>
    formatMessage(text, values, layout, (at) => (at === ADDRESS ? 'x' : '?'));
  const onStack = { integers: 0, doubles: 0, usesRegisters: true };

  it.each([
    ['System V', { integers: 1, doubles: 2, usesRegisters: true }, [ADDRESS, 2.5, 0, 7]],
    ['Windows', onStack, [ADDRESS, BITS_OF_2_5, 7]],
    [
      'Apple ARM',
      { integers: 3, doubles: 0, usesRegisters: false },
      [1, 2, 3, ADDRESS, BITS_OF_2_5, 7],
    ],
  ])('find their arguments in the convention of %s', (_, layout, values) => {
    expect(format('%s = %g in %d', values, layout)).toBe('x = 2.5 in 7');
  });

  it('consume an argument for a format with a space', () => {
    expect(format('% d of %s', [7n, ADDRESS], onStack)).toBe('7 of x');
  });

  it('keep percent signs that are not formats', () => {
    const text = '50% done with file:///a%20space/%C3%A9';
    expect(format(text, [ADDRESS], onStack)).toBe(text);
  });
});
