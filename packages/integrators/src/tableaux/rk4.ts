import type { ExplicitTableau } from './tableau.js';

/**
 * The classical method of Runge and Kutta, with the cubic interpolant that its stages allow. Hairer,
 * Nørsett and Wanner, "Solving Ordinary Differential Equations I", sections II.1 and II.6.
 */
export const rk4: ExplicitTableau = {
  kind: 'explicit',
  order: 4,
  c: [0, 1 / 2, 1 / 2, 1],
  a: [[], [1 / 2], [0, 1 / 2], [0, 0, 1]],
  b: [1 / 6, 1 / 3, 1 / 3, 1 / 6],
  firstSameAsLast: false,
  dense: [
    [1, -3 / 2, 2 / 3],
    [0, 1, -2 / 3],
    [0, 1, -2 / 3],
    [0, -1 / 2, 2 / 3],
  ],
  denseOrder: 3,
  stabilityLimit: 2.78,
};
