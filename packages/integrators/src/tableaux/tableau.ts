/**
 * An explicit Runge-Kutta method. Stage i is kᵢ = f(t + cᵢ h, y + h Σ aᵢⱼ kⱼ), and the step ends
 * at y + h Σ bᵢ kᵢ.
 */
export interface ExplicitTableau {
  readonly kind: 'explicit';
  readonly order: number;
  readonly c: readonly number[];
  /** Row i has i entries. */
  readonly a: readonly (readonly number[])[];
  readonly b: readonly number[];
  /** Whether the last stage is the derivative at the step's end, and so the next step's first. */
  readonly firstSameAsLast: boolean;
  /** The error estimate h Σ weightsᵢ kᵢ falls as h^(order + 1). Without one, steps are fixed. */
  readonly error?: { readonly order: number; readonly weights: readonly number[] };
  /** Dense output: y(t + θh) = y + h Σᵢ kᵢ Σₚ dense[i][p] θ^(p + 1). */
  readonly dense: readonly (readonly number[])[];
  readonly denseOrder: number;
  /** Steps are stable for real h λ from minus this to 0. */
  readonly stabilityLimit: number;
}

/**
 * A Rosenbrock method, in the form that needs no product with the Jacobian J. Stage i solves
 * (I / (γ h) − J) kᵢ = f(t + cᵢ h, y + Σ aᵢⱼ kⱼ) + Σ feedbackᵢⱼ kⱼ / h + h dᵢ ∂f/∂t,
 * and the step ends at y + Σ bᵢ kᵢ. These stages are increments, so no sum has a factor h.
 */
export interface RosenbrockTableau {
  readonly kind: 'rosenbrock';
  readonly order: number;
  readonly gamma: number;
  readonly c: readonly number[];
  readonly d: readonly number[];
  /** Row i has i entries, as has that of `feedback`. */
  readonly a: readonly (readonly number[])[];
  readonly feedback: readonly (readonly number[])[];
  readonly b: readonly number[];
  /** The error estimate Σ weightsᵢ kᵢ falls as h^(order + 1). */
  readonly error: { readonly order: number; readonly weights: readonly number[] };
  /** Dense output: y(t + θh) = y + Σᵢ kᵢ Σₚ dense[i][p] θ^(p + 1). */
  readonly dense: readonly (readonly number[])[];
  readonly denseOrder: number;
}

/** The coefficients of a method. */
export type Tableau = ExplicitTableau | RosenbrockTableau;

/** The weight of each stage in the derivative of dense output by θ. */
export function denseSlopeWeights({ dense }: Tableau, theta: number): number[] {
  return dense.map((powers) =>
    powers.reduce((sum, weight, p) => sum + (p + 1) * weight * theta ** p, 0),
  );
}
