import type { Lanes } from '../lanes.js';
import type { Value } from '../values.js';
import { ROUNDER, timesSignOf } from './bits.js';
import { alternating, economise, evaluate, factorial } from './polynomial.js';
import { callShared, unlessRare } from './rare-case.js';
import { LARGEST_PLAIN_ANGLE, reduceHugeAngle, reducePlainAngle } from './reduce-angle.js';
import type { ReducedAngle } from './reduce-angle.js';

// (sin r / r − 1) / r² and (cos r − 1) / r², as polynomials of r² up to (π/4)².
const RANGE_OF_SQUARE = [0, 0.617] as const;
const SINE = economise((n) => -alternating(n) / factorial(2 * n + 3), RANGE_OF_SQUARE, 6);
const COSINE = economise((n) => -alternating(n) / factorial(2 * n + 2), RANGE_OF_SQUARE, 7);

/** An angle's sine and cosine, but for the sign that an odd number of half turns gives both. */
interface Direction {
  readonly sine: Value;
  readonly cosine: Value;
  readonly sign: Value;
}

function directionOf({ quarters, rest }: ReducedAngle): Direction {
  const square = rest.mul(rest);
  const sine = rest.mul(square.mulAdd(evaluate(SINE, square), 1));
  const cosine = square.mulAdd(evaluate(COSINE, square), 1);
  // The two lowest bits of the quarters become the two highest of a number: 0, 2, −0 or −2.
  const sign = quarters.mulAdd(1024, ROUNDER).apply('shiftLeft52');
  const isOdd = sign.ne(0);
  return { sine: isOdd.select(cosine, sine), cosine: isOdd.select(sine.neg(), cosine), sign };
}

function hugeDirection(lanes: Lanes, [x]: readonly Value[]): Value[] {
  const { sine, cosine, sign } = directionOf(reduceHugeAngle(lanes, x));
  return [sine, cosine, sign];
}

/** Functions of the same angle share all but their last steps. */
function circular(finish: (direction: Direction) => Value): (lanes: Lanes, x: Value) => Value {
  return (lanes, x) => {
    const usual = finish(directionOf(reducePlainAngle(x)));
    return unlessRare(lanes, usual, x.abs().gt(LARGEST_PLAIN_ANGLE), () => {
      const [sine, cosine, sign] = callShared(lanes, hugeDirection, [x]);
      return finish({ sine, cosine, sign });
    });
  };
}

export const sin = circular(({ sine, sign }) => timesSignOf(sine, sign));
export const cos = circular(({ cosine, sign }) => timesSignOf(cosine, sign));
export const tan = circular(({ sine, cosine }) => sine.div(cosine));
