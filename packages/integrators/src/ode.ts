import type { IntegratorName } from './tableaux/index.js';

/** Writes y′ = f(time, state) to `rates`. The arrays are reused, so keep neither. */
export type Derivatives = (time: number, state: Float64Array, rates: Float64Array) => void;

/** Writes ∂fᵢ/∂yⱼ to `matrix[i * size + j]`, and ∂fᵢ/∂t to `timeRates[i]`. Both arrive as zeros. */
export type Jacobian = (
  time: number,
  state: Float64Array,
  matrix: Float64Array,
  timeRates: Float64Array,
) => void;

/** A system of ordinary differential equations. */
export interface Ode {
  readonly size: number;
  readonly derivatives: Derivatives;
  /** Only `rosenbrock` uses it, and takes differences without it. */
  readonly jacobian?: Jacobian;
}

/** How to integrate. */
export interface IntegratorOptions {
  /** Default: `dopri5`. */
  readonly method?: IntegratorName;
  /** The error allowed in a step. A number is both absolute and relative. Default: 1e-6. */
  readonly tolerance?: number | { readonly absolute: number; readonly relative: number };
  /** The largest step. `rk4` takes equal steps of at most this, or one an interval. */
  readonly step?: number;
}

/** Why an integration could not reach its end. */
export type IntegrationFailure =
  /** A state or its derivative is NaN or infinite, however short the step. */
  | 'non-finite'
  /** No step is short enough for the tolerance, as where the solution has a pole. */
  | 'step-too-small'
  /** Stability, not accuracy, keeps an explicit method's steps tiny. */
  | 'stiff'
  /** A switch such as `sign(v)` flips back and forth, and keeps the steps tiny. */
  | 'chattering'
  | 'too-many-steps';

/** How an integration ended. `stopped` means that the caller's `onStep` asked for it. */
export type IntegrationStatus = 'done' | 'stopped' | IntegrationFailure;

/** The work done so far. */
export interface IntegratorCounts {
  steps: number;
  rejected: number;
  /** Calls of `derivatives`. */
  evaluations: number;
  jacobians: number;
}

/** What else to do in one integration. */
export interface IntegrateOptions {
  /**
   * Takes the last integration's steps again for as long as they stay accurate, if it had the
   * same interval. The result then depends smoothly on whatever has changed in the equations.
   */
  readonly replay?: boolean;
  /** Called after each accepted step, where `state` and `sample` work. Return true to stop. */
  onStep?(start: number, end: number): boolean | undefined;
}

/** Integrates one ODE over one interval after another, without allocating. */
export interface Integrator {
  /** The time reached. */
  readonly time: number;
  /** The state at `time`. The array is reused. */
  readonly state: Float64Array;
  readonly counts: Readonly<IntegratorCounts>;
  /** Whether many steps have been taken so far, and stability has limited most of them. */
  readonly seemsStiff: boolean;
  /** The same, for a switch that flips back and forth. */
  readonly seemsToChatter: boolean;
  /** After `non-finite`, `step-too-small` or `chattering`, the index of the state to blame. */
  readonly culprit: number;
  /** Integrates from `initial`, which may be `state`, at `start`, to `end`, which is not earlier. */
  integrate(
    start: number,
    end: number,
    initial: ArrayLike<number>,
    options?: IntegrateOptions,
  ): IntegrationStatus;
  /**
   * Dense output at a time that the last integration has passed. Its last step is at hand. Earlier
   * ones are taken again, so the equations must be unchanged, and rising times are cheapest.
   */
  sample(time: number, state: Float64Array): void;
}
