// Writes a number's shortest digits, the same as `String` gives, straight into bytes. `String` costs
// more than a cheap case does. The number is scaled to 17 digits in twice the precision of a float64
// and rounded to the roundest value that still reads back. Any close call is left to `String`.

/** The room that `writeNumber` needs. It is above the length of any number. */
export const NUMBER_BYTES = 32;

const DIGITS = 17;
/** The decimal exponents within which the scaled number and its error stay in range. */
const LEAST_EXPONENT = -270;
const MOST_EXPONENT = DIGITS - 1;
/** Below this, JavaScript writes an exponent. */
const LEAST_PLAIN_EXPONENT = -6;
/** Far above the error of the scaled number, in units of its last digit. */
const MARGIN = 1e-6;
/** Dekker's constant, which splits a float64 into halves whose products are exact. */
const SPLITTER = 2 ** 27 + 1;
const EXPONENT_BIAS = 1023;
const LOG10_2 = Math.log10(2);
const ZERO = 0x30;
const POINT = 0x2e;
const MINUS = 0x2d;

/** 10ⁿ as the nearest float64, from `LEAST_EXPONENT` on. */
const POWERS = Float64Array.from({ length: DIGITS - 2 * LEAST_EXPONENT }, (_, index) =>
  Number(`1e${index + LEAST_EXPONENT}`),
);
/** What that float64 lacks of 10ⁿ, from n = 0 on. */
const POWER_ERRORS = POWERS.subarray(-LEAST_EXPONENT).map((power, n) =>
  Number(10n ** BigInt(n) - BigInt(power)),
);
/** Half the gap between neighbouring float64, by their biased exponent. */
const HALF_GAPS = new Float64Array(2 * EXPONENT_BIAS + 2).map(
  (_, biased) => 2 ** (biased - EXPONENT_BIAS - 53),
);
/** The four characters of each number below 10,000. */
const QUADS = new Uint32Array(10_000);
for (let n = 0; n < QUADS.length; n++) {
  QUADS[n] = n < 10 ? 0x30303030 + n : (QUADS[(n / 10) | 0] << 8) + ZERO + (n % 10);
}

const bits = new DataView(new ArrayBuffer(8));

/** Writes `cells[index]` at `start`, and gives the end. It must not be NaN. */
export function writeNumber(
  out: DataView,
  start: number,
  cells: Float64Array,
  index: number,
): number {
  const value = cells[index];
  let at = start;
  bits.setFloat64(0, value);
  if (bits.getInt32(0) < 0) out.setUint8(at++, MINUS);
  const size = Math.abs(value);
  if (size === (size | 0)) return writeInteger(out, at, size | 0);
  return writeShortest(out, at) ?? writeText(out, at, String(size));
}

/** Writes ASCII text at `start`, and gives the end. */
export function writeText(out: DataView, start: number, text: string): number {
  for (let i = 0; i < text.length; i++) out.setUint8(start + i, text.charCodeAt(i));
  return start + text.length;
}

function writeInteger(out: DataView, start: number, integer: number): number {
  let end = start + 1;
  for (let bound = 10; bound <= integer; bound *= 10) end++;
  for (let at = end - 1, rest = integer; at >= start; at--, rest = (rest / 10) | 0) {
    out.setUint8(at, ZERO + (rest % 10));
  }
  return end;
}

/** Writes the magnitude of the number in `bits`, unless it is a close call. An argument would be boxed. */
function writeShortest(out: DataView, start: number): number | undefined {
  const size = Math.abs(bits.getFloat64(0));
  const biased = (bits.getUint16(0) & 0x7fff) >> 4;
  // The gap below a power of two is half the gap above it.
  if (size === HALF_GAPS[biased] * 2 ** 53) return undefined;
  let exponent = Math.floor((biased - EXPONENT_BIAS) * LOG10_2);
  if (exponent < LEAST_EXPONENT || exponent >= MOST_EXPONENT) return undefined;
  if (size >= POWERS[exponent + 1 - LEAST_EXPONENT]) exponent++;

  const shift = MOST_EXPONENT - exponent;
  const power = POWERS[shift - LEAST_EXPONENT];
  const scaled = size * power;
  const error = productError(size, power, scaled) + size * POWER_ERRORS[shift];
  let upper = Math.floor(scaled * 1e-8);
  const exact = scaled - upper * 1e8 + error;

  // The reach is between 0.5 and 12, so it holds a whole number, and at most one multiple of 100.
  const reach = HALF_GAPS[biased] * power;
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
  if (isCloseCall) return undefined;

  // This choice is a coin toss, which a branch would often mispredict.
  let lower = ones + Number(toTens < reach) * (tens - ones);
  if (toHundreds < reach) lower = hundreds;
  if (lower < 0 || lower >= 1e8) {
    upper += Math.sign(lower);
    lower -= Math.sign(lower) * 1e8;
  }
  if (upper < 1e8 || upper >= 1e9) return undefined;
  return layOut(out, start, upper | 0, lower | 0, exponent | 0);
}

/** Exactly what rounding took from `product`. */
function productError(a: number, b: number, product: number): number {
  const aHigh = a * SPLITTER - (a * SPLITTER - a);
  const bHigh = b * SPLITTER - (b * SPLITTER - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** Writes the nine digits of `upper` and the eight of `lower` as d.ddd × 10^exponent. */
function layOut(
  out: DataView,
  start: number,
  upper: number,
  lower: number,
  exponent: number,
): number {
  if (exponent < 0 && exponent >= LEAST_PLAIN_EXPONENT) {
    out.setUint32(start, QUADS[0]);
    out.setUint32(start + 4, QUADS[0]);
    out.setUint8(start + 1, POINT);
    return writeDigits(out, start + 1 - exponent, upper, lower);
  }
  // The digits go one place to the right, and those before the point come back.
  const end = writeDigits(out, start + 1, upper, lower);
  const point = start + 1 + Math.max(exponent, 0);
  for (let at = start; at < point; at++) out.setUint8(at, out.getUint8(at + 1));
  out.setUint8(point, POINT);
  const length = end > point + 1 ? end : point;
  return exponent >= 0 ? length : writeInteger(out, writeText(out, length, 'e-'), -exponent);
}

/** Writes all 17 digits, and gives their end without the trailing zeros. */
function writeDigits(out: DataView, start: number, upper: number, lower: number): number {
  const first = (upper / 1e8) | 0;
  out.setUint8(start, ZERO + first);
  writeEight(out, start + 1, upper - first * 1e8);
  writeEight(out, start + 9, lower);
  let end = start + DIGITS;
  while (out.getUint8(end - 1) === ZERO) end--;
  return end;
}

function writeEight(out: DataView, start: number, digits: number): void {
  const high = (digits / 10_000) | 0;
  out.setUint32(start, QUADS[high]);
  out.setUint32(start + 4, QUADS[digits - high * 10_000]);
}
