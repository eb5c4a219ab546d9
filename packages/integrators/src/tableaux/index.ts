import { bs3 } from './bs3.js';
import { dopri5 } from './dopri5.js';
import { rk4 } from './rk4.js';
import { rodas4 } from './rodas4.js';
import type { Tableau } from './tableau.js';
import { tsit5 } from './tsit5.js';

export type { ExplicitTableau, RosenbrockTableau, Tableau } from './tableau.js';

/** The integrators. The first is the default, and the last is for stiff systems. */
export const INTEGRATORS = ['dopri5', 'tsit5', 'bs3', 'rk4', 'rosenbrock'] as const;

/** The name of an integrator. */
export type IntegratorName = (typeof INTEGRATORS)[number];

/** The coefficients of each integrator. */
export const TABLEAUX: Readonly<Record<IntegratorName, Tableau>> = {
  dopri5,
  tsit5,
  bs3,
  rk4,
  rosenbrock: rodas4,
};
