// Sobol's sequence (USSR Comput. Math. Math. Phys. 7, 1967) by the recurrence of Bratley and Fox
// (ACM TOMS 14, 1988), with the nested scrambling of Owen (1995).
// Unfinished sweeps and published seeds depend on these exact bits.
import { hash, uniformStream } from './random.js';

const BITS = 30;

/** The length of the sequence. */
export const MOST_SOBOL_POINTS = 2 ** BITS;

/** Primitive polynomials over GF(2) in rising order, a bit for each coefficient. It grows on demand. */
const polynomials = [0b11];

const degreeOf = (polynomial: number): number => 31 - Math.clz32(polynomial);

/** Whether the powers of x run through all remainders but 0. */
function isPrimitive(polynomial: number): boolean {
  const size = 2 ** degreeOf(polynomial);
  let [power, order] = [1, 0];
  do {
    power *= 2;
    if (power >= size) power ^= polynomial;
    order++;
  } while (power !== 1);
  return order === size - 1;
}

function primitivePolynomial(index: number): number {
  for (let next = polynomials[polynomials.length - 1] + 2; polynomials.length <= index; next += 2) {
    if (isPrimitive(next)) polynomials.push(next);
  }
  return polynomials[index];
}

/** Any odd starting numbers give a valid sequence. Hashed ones need no table, at any dimension. */
function directionNumbers(dimension: number): number[] {
  if (dimension === 0) return Array.from({ length: BITS }, (_, bit) => 1 << (BITS - 1 - bit));
  const polynomial = primitivePolynomial(dimension - 1);
  const degree = degreeOf(polynomial);
  const numbers = Array.from({ length: degree }, (_, bit) => {
    const odd = (hash(dimension, bit) % 2 ** (bit + 1)) | 1;
    return odd << (BITS - 1 - bit);
  });
  for (let bit = degree; bit < BITS; bit++) {
    numbers[bit] = numbers[bit - degree] >>> degree;
    for (let back = 1; back <= degree; back++) {
      if (polynomial & (1 << (degree - back))) numbers[bit] ^= numbers[bit - back];
    }
  }
  return numbers;
}

/** One coordinate of the first `count` points, each uniform in [0, 1). `key` picks the scrambling. */
export function sobolStream(
  dimension: number,
  key: number,
  count: number,
): (index: number) => number {
  const directions = directionNumbers(dimension);
  // These leading digits tell all the points apart, so scrambling makes the rest plain random.
  const digits = Math.ceil(Math.log2(count));
  const rest = uniformStream(hash(key, 0));
  const flipKey = hash(key, 1);
  return (index) => {
    let plain = 0;
    for (let bit = 0; bit < digits; bit++) if (index & (1 << bit)) plain ^= directions[bit];
    let scrambled = 0;
    // Each digit is flipped or not by the digits before it, which `path` holds behind a leading 1.
    for (let place = 1, path = 1; place <= digits; place++) {
      const digit = (plain >>> (BITS - place)) & 1;
      scrambled = 2 * scrambled + (digit ^ (hash(flipKey, path) & 1));
      path = 2 * path + digit;
    }
    return (scrambled + rest(index)) / 2 ** digits;
  };
}
