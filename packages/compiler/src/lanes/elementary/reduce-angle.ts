import type { Lanes } from '../lanes.js';
import type { Value } from '../values.js';
import { exponentOf, powerOfTwo, roundProduct, timesSignOf, twoTo } from './bits.js';
import { DIGIT_BITS, digitOfTwoOverPi, HALF_PI, HALF_PI_PIECES } from './constants.js';

/** An angle as quarters × π/2 + rest, with the rest within π/4 of 0. Whole turns may be left out. */
export interface ReducedAngle {
  readonly quarters: Value;
  readonly rest: Value;
}

/** Up to this angle, the quarters have so few bits that their products with π/2's pieces are exact. */
export const LARGEST_PLAIN_ANGLE = twoTo(21);

export function reducePlainAngle(x: Value): ReducedAngle {
  const quarters = roundProduct(x, 2 / Math.PI);
  return { quarters, rest: HALF_PI_PIECES.reduce((rest, p) => quarters.mulAdd(-p, rest), x) };
}

const BASE = twoTo(DIGIT_BITS);
/** The 53 bits of a number lie in this many digits. */
const DIGITS = 4;
/** No number comes within 2^-62 of a multiple of π/2, so this many places leave 53 good bits. */
const PLACES = 7;
/** The places of 2/π that the least and the largest angle need. */
const FIRST_PLACE = -2;
const LAST_PLACE = 50;

/** A number as BASE^scale × a whole number, with that one's digits from the lowest up. */
function digitsOf(x: Value): { scale: Value; digits: Value[] } {
  const lastBit = exponentOf(x).sub(52);
  const scale = lastBit.add(0.5).div(DIGIT_BITS).floor();
  let whole = x.mul(powerOfTwo(scale.mul(-DIGIT_BITS)));
  const digits: Value[] = [];
  while (digits.length < DIGITS) {
    const higher = whole.mul(1 / BASE).floor();
    digits.push(higher.mulAdd(-BASE, whole));
    whole = higher;
  }
  return { scale, digits };
}

/**
 * Reduces a large angle as Payne and Hanek do: a long multiplication by 2/π, of only those places
 * that are neither whole turns nor too small to matter.
 */
export function reduceHugeAngle(lanes: Lanes, x: Value): ReducedAngle {
  const length = LAST_PLACE - FIRST_PLACE + 1;
  const twoOverPi = lanes.table(
    Float64Array.from({ length }, (_, i) => digitOfTwoOverPi(FIRST_PLACE + i)),
  );
  const { scale, digits } = digitsOf(x.abs());
  const factors = Array.from({ length: PLACES + DIGITS }, (_, i) =>
    twoOverPi.gather(scale.add(i - FIRST_PLACE)),
  );
  const column = (place: number, carry: Value): Value =>
    digits.reduce((sum, digit, i) => digit.mulAdd(factors[place + i], sum), carry);

  // Carries round to the nearest, so a product just below a whole number has small digits too.
  let [carry, first, later] = [lanes.number(0), lanes.number(0), lanes.number(0)];
  for (let place = PLACES; place > 0; place--) {
    const sum = column(place, carry);
    carry = roundProduct(sum, 1 / BASE);
    later = first.add(later).mul(1 / BASE);
    first = sum.mul(1 / BASE).sub(carry);
  }
  const whole = column(0, carry);
  const quarters = roundProduct(whole, 1 / 4).mulAdd(-4, whole);
  const rest = first.mulAdd(HALF_PI[0], first.mulAdd(HALF_PI[1], later.mul(Math.PI / 2)));
  return { quarters: timesSignOf(quarters, x), rest: timesSignOf(rest, x) };
}
