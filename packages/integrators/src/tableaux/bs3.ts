import type { ExplicitTableau } from './tableau.js';

const b = [2 / 9, 1 / 3, 4 / 9, 0];

/**
 * Bogacki and Shampine, "A 3(2) pair of Runge-Kutta formulas", Appl. Math. Lett. 2, 1989, with the
 * Hermite cubic through both ends.
 */
export const bs3: ExplicitTableau = {
  kind: 'explicit',
  order: 3,
  c: [0, 1 / 2, 3 / 4, 1],
  a: [[], [1 / 2], [0, 3 / 4], b.slice(0, -1)],
  b,
  firstSameAsLast: true,
  error: { order: 2, weights: [-5 / 72, 1 / 12, 1 / 9, -1 / 8] },
  dense: [
    [1, -4 / 3, 5 / 9],
    [0, 1, -2 / 3],
    [0, 4 / 3, -8 / 9],
    [0, -1, 1],
  ],
  denseOrder: 3,
  stabilityLimit: 2.5,
};
