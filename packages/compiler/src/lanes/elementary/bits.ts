import type { Mask, Value } from '../values.js';

/** 2^exponent. Unlike `**`, it is exact in every JavaScript engine. */
export function twoTo(exponent: number): number {
  const power = Number(1n << BigInt(Math.abs(exponent)));
  return exponent < 0 ? 1 / power : power;
}

/** Added to a number below 2^51, it rounds it to a whole one, which then stands in the low bits. */
export const ROUNDER = 1.5 * twoTo(52);

export const EXPONENT_BIAS = 1023;
export const SMALLEST_NORMAL = twoTo(-1022);

/** The nearest whole number to x × factor. */
export function roundProduct(x: Value, factor: number): Value {
  return x.mulAdd(factor, ROUNDER).sub(ROUNDER);
}

/** 2^(whole + shift), which must be a normal number. */
export function powerOfTwo(whole: Value, shift = 0): Value {
  return whole.add(ROUNDER + EXPONENT_BIAS + shift).apply('shiftLeft52');
}

/** The exponent of a positive, normal number. */
export function exponentOf(x: Value): Value {
  const lowBitsAreWhole = twoTo(52);
  const field = x.apply('shiftRight52').apply('bitOr', lowBitsAreWhole);
  return field.sub(lowBitsAreWhole + EXPONENT_BIAS);
}

/** x cut to its first `bits` bits. Products of such numbers are exact, fused or not. */
export function leadingBits(x: Value, bits: number): Value {
  const others = (twoTo(53 - bits) - 1) * Number.MIN_VALUE;
  return x.apply('bitOr', others).apply('bitXor', others);
}

/** x, negated where the sign bit of `sign` is set. */
export function timesSignOf(x: Value, sign: Value): Value {
  return x.apply('bitXor', sign.apply('bitAnd', -0));
}

/** Whether x is negative or −0. */
export function hasSignBit(x: Value): Mask {
  return x.apply('bitAnd', -0).apply('bitOr', 1).lt(0);
}
