// Step control, for the single integrators and the batched ones alike.
//
// The error of a step is the root mean square of eᵢ / (absolute + relative × max(|yᵢ|, |yᵢ next|)).
// A step is accepted at an error of at most 1. The next step is this one times
// SAFETY × error^(−1 / (estimate's order + 1)), kept from MIN_FACTOR to MAX_FACTOR. It does not
// grow straight after a rejection, and a step that is not finite shrinks by MIN_FACTOR.

export const SAFETY = 0.9;
export const MIN_FACTOR = 0.2;
export const MAX_FACTOR = 5;

/** The very first step, as a share of its interval. Later intervals go on from the last step. */
export const FIRST_STEP_SHARE = 1e-3;

/** A step that would leave less than this share of itself is stretched to the interval's end. */
export const STRETCH = 0.01;

/**
 * Where in a Rosenbrock step the error of dense output is measured, to count as the step's. That of
 * a stiff state peaks here, and passes through 0 in the middle.
 */
export const DENSE_CHECK_SHARE = 0.2;

/** A replayed step is kept up to this error, so that one close to 1 does not flip. */
export const REPLAY_SLACK = 4;

/** The shortest step, as a share of the time since the interval's start: two ulp. */
export const MIN_STEP_SHARE = 2 * Number.EPSILON;

/** The shortest step at the very start, as a share of the interval's length. */
export const MIN_FIRST_STEP_SHARE = 1e-30;

/**
 * A jump in the right-hand side may be too high for even the shortest step to meet the tolerance.
 * Such a step is taken if it changes no state by more than this share of its size, or of 1.
 */
export const MAX_JUMP_CHANGE = 1e-6;

/** The most steps in one interval that may be taken for that reason. */
export const MAX_JUMP_STEPS = 100;

/** An interval this much longer than a whole number of fixed steps gets no further step. */
export const FIXED_STEP_SLACK = 1e-6;

/** Below this relative tolerance, rounding errors would steer the steps. */
export const MIN_TOLERANCE = 1e-14;

/** The steps in one interval after which an integrator that stability limits stops as stiff. */
export const STIFF_STEPS = 100_000;

/** The steps in one interval after which any adaptive integrator stops. */
export const MAX_STEPS = 2_000_000;

/** The non-finite trials in one interval that show a state to be stuck at its domain's edge. */
export const MAX_NON_FINITE_TRIALS = 10_000;

/** Stability limits a step whose h |λ| exceeds this share of the tableau's `stabilityLimit`. */
export const STIFF_SHARE = 0.5;

/** h |λ| is estimated once in this many steps. */
export const STIFFNESS_CHECK_PERIOD = 100;

/** The steps in all after which it is worth a warning that stability limits most of them. */
export const STIFF_WARNING_STEPS = 20_000;

/** How much tighter than the coupling a system is integrated by default, so that the solver does not see its error. */
export const TIGHTENING = 100;

/** How a state's size is taken where it stands in for an absolute tolerance. */
export const STATE_SIZE_RULE = {
  /** A state that has died away, or passes through 0, keeps this share of its peak. */
  leastShare: 1e-3,
  /** A step is roughly right, and the state it left from is nothing, below this share of its result. */
  roughShare: 0.1,
  /** No size is below this share of the system's largest state. */
  negligible: 1e-24,
  /** A derivative's rounding is what a change of about this many ulp in its terms does to it. */
  nudgeInUlps: 8,
  /**
   * A state that leaves 0 as a high power of time has the same relative error on any step. It is not
   * judged on a step below this share of the interval.
   */
  firstStepShare: 1e-9,
} as const;
