// Constants to more digits than a number holds, as integers in units of 2^-FRACTION_BITS.

/** Enough for 2/π to reduce the largest number, with room for the rounding of each term. */
const FRACTION_BITS = 1280n;
const ONE = 1n << FRACTION_BITS;

/** atan(1/n) if `sign` is −1, and atanh(1/n) if it is 1. */
function inverseTangent(n: bigint, sign: bigint): bigint {
  let sum = 0n;
  for (let power = ONE / n, odd = 1n; power !== 0n; power /= sign * n * n, odd += 2n) {
    sum += power / odd;
  }
  return sum;
}

function reciprocal(constant: bigint): bigint {
  return (ONE * ONE) / constant;
}

/**
 * Numbers that add up to a constant. Each but the last ends at one of `places` binary places, so
 * that its product with a short number is exact. None is negative.
 */
function split(constant: bigint, ...places: readonly number[]): number[] {
  let rest = constant;
  return [...places, 256].map((place) => {
    const dropped = FRACTION_BITS - BigInt(place);
    const piece = rest >> dropped;
    rest -= piece << dropped;
    return Number(piece) / Number(1n << BigInt(place));
  });
}

/** Machin's formula. */
const halfPi = 8n * inverseTangent(5n, -1n) - 2n * inverseTangent(239n, -1n);
const ln2 = 2n * inverseTangent(3n, 1n);
const ln10 = 3n * ln2 + 2n * inverseTangent(9n, 1n);
const twoOverPi = reciprocal(halfPi);

/** The first three pieces have at most 32 bits. */
export const HALF_PI_PIECES = split(halfPi, 27, 52, 84);
export const HALF_PI = split(halfPi, 27);
export const LN2 = split(ln2, 40);
export const LOG10_E = split(reciprocal(ln10), 27);

export const DIGIT_BITS = 24;

/** The digit of 2/π in base 2^24 that stands `place` places after the point. */
export function digitOfTwoOverPi(place: number): number {
  const shifted = twoOverPi >> (FRACTION_BITS - BigInt(DIGIT_BITS * place));
  return Number(BigInt.asUintN(DIGIT_BITS, shifted));
}
