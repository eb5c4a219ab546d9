// Finds the shortest digits of numbers, the same as `String` gives, which costs more than a cheap
// case does. A number is scaled to 17 digits in twice the precision of a float64, by the exact
// product of Dekker (Numerische Mathematik 18, 1971), and rounded to the roundest value that still
// reads back. Any close call is left to `String`.

/** A block of numbers and their digits. */
export interface DigitBlock {
  readonly numbers: Float64Array;
  /** The first nine of 17 digits. 0 for a whole number, and for one that is left to `String`. */
  readonly upper: Int32Array;
  /** The last eight. */
  readonly lower: Int32Array;
  /** The power of ten of the first digit. */
  readonly exponents: Int32Array;
  /** Finds the digits of the first `count` numbers, whatever their signs. */
  findDigits(count: number): void;
}

/**
 * The numbers are taken a block at a time, so that the processor overlaps their long chains of
 * arithmetic. The constants are local because a bundler makes variables of a module's own.
 */
export function createDigitBlock(length: number): DigitBlock {
  /** The decimal exponents within which the scaled number and its error stay in range. */
  const LEAST_EXPONENT = -270;
  const MOST_EXPONENT = 16;
  /** Far above the error of the scaled number, in units of its last digit. */
  const MARGIN = 1e-6;
  /** Splits a float64 into halves whose products are exact. */
  const SPLITTER = 2 ** 27 + 1;
  const EXPONENT_BIAS = 1023;
  const LOG10_2 = Math.log10(2);
  /** Which half of a float64 holds its exponent. */
  const HIGH_WORD = new Int32Array(Float64Array.of(1).buffer).findIndex(Boolean);

  /** 10ⁿ as the nearest float64, from `LEAST_EXPONENT` on. */
  const powers = new Float64Array(MOST_EXPONENT + 1 - 2 * LEAST_EXPONENT).map((_, index) =>
    Number(`1e${index + LEAST_EXPONENT}`),
  );
  /** What that float64 lacks of 10ⁿ, from n = 0 on. */
  const powerErrors = powers
    .subarray(-LEAST_EXPONENT)
    .map((power, n) => Number(10n ** BigInt(n) - BigInt(power)));
  /** By a float64's biased exponent: half the gap to the next, and the least power of ten. */
  const halfGaps = new Float64Array(2048).map((_, biased) => 2 ** (biased - EXPONENT_BIAS - 53));
  const leastExponents = new Int32Array(2048).map((_, biased) =>
    Math.floor((biased - EXPONENT_BIAS) * LOG10_2),
  );

  const numbers = new Float64Array(length);
  const words = new Int32Array(numbers.buffer);
  const [upper, lower, exponents] = [0, 1, 2].map(() => new Int32Array(length));

  /** Exactly what rounding took from `product`. */
  const productError = (a: number, b: number, product: number): number => {
    const aHigh = a * SPLITTER - (a * SPLITTER - a);
    const bHigh = b * SPLITTER - (b * SPLITTER - b);
    const aLow = a - aHigh;
    const bLow = b - bHigh;
    return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
  };

  function findDigits(count: number): void {
    for (let index = 0; index < count; index++) {
      upper[index] = 0;
      const size = Math.abs(numbers[index]);
      const biased = (words[2 * index + HIGH_WORD] >> 20) & 0x7ff;
      let exponent = leastExponents[biased];
      if (exponent < LEAST_EXPONENT || exponent >= MOST_EXPONENT) continue;
      // The gap below a power of two is half the gap above it.
      if (size === Math.floor(size) || size === halfGaps[biased] * 2 ** 53) continue;
      exponent += +(size >= powers[exponent + 1 - LEAST_EXPONENT]);

      const shift = MOST_EXPONENT - exponent;
      const power = powers[shift - LEAST_EXPONENT];
      const scaled = size * power;
      const error = productError(size, power, scaled) + size * powerErrors[shift];
      let high = Math.floor(scaled * 1e-8);
      const exact = scaled - high * 1e8 + error;

      // The reach is between 0.5 and 12, so it holds a whole number, and at most one multiple of 100.
      const reach = halfGaps[biased] * power;
      const hundreds = Math.floor(exact * 0.01 + 0.5) * 100;
      const tens = Math.floor(exact * 0.1 + 0.5) * 10;
      const ones = Math.floor(exact + 0.5);
      const toHundreds = Math.abs(hundreds - exact);
      const toTens = Math.abs(tens - exact);
      const isCloseCall =
        Math.abs(toHundreds - reach) < MARGIN ||
        Math.abs(toTens - reach) < MARGIN ||
        toTens > 5 - MARGIN ||
        Math.abs(ones - exact) > 0.5 - MARGIN;
      if (isCloseCall) continue;

      // These choices are coin tosses, which a branch would often mispredict.
      let low = ones | 0;
      low += +(toTens < reach) * ((tens | 0) - low);
      low += +(toHundreds < reach) * ((hundreds | 0) - low);
      if (low < 0 || low >= 1e8) {
        const carry = low < 0 ? -1 : 1;
        high += carry;
        low -= carry * 1e8;
      }
      if (high < 1e8 || high >= 1e9) continue;
      upper[index] = high;
      lower[index] = low;
      exponents[index] = exponent;
    }
  }

  return { numbers, upper, lower, exponents, findDigits };
}
