import { MIN_TOLERANCE } from './control.js';
import type { IntegratorOptions } from './ode.js';
import { INTEGRATORS, type IntegratorName } from './tableaux/index.js';

/** Options that make sense, with the defaults filled in. */
export interface CheckedOptions {
  readonly method: IntegratorName;
  readonly tolerance: { readonly absolute: number; readonly relative: number };
  /** `Infinity` where none is given. */
  readonly step: number;
}

/** Fills in the defaults. Throws a `RangeError` if an option makes no sense. */
export function checkOptions(options: IntegratorOptions): CheckedOptions {
  const { method = INTEGRATORS[0], tolerance = 1e-6, step = Infinity } = options;
  if (!INTEGRATORS.includes(method)) {
    throw new RangeError(`Unknown integrator "${method}"; choose from ${INTEGRATORS.join(', ')}`);
  }
  if (!(step > 0)) throw new RangeError(`The step must be positive, not ${step}`);
  const { absolute, relative } =
    typeof tolerance === 'number' ? { absolute: tolerance, relative: tolerance } : tolerance;
  const sum = absolute + relative;
  if (!(absolute >= 0 && relative >= 0 && sum > 0 && sum < Infinity)) {
    throw new RangeError('The tolerance must be positive and finite; one of its parts may be 0');
  }
  if (relative > 0 && relative < MIN_TOLERANCE) {
    throw new RangeError(`Rounding rules out a relative tolerance below ${MIN_TOLERANCE}`);
  }
  return { method, tolerance: { absolute, relative }, step };
}
