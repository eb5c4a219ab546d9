import type { Index, LaneArray, Mask, Value } from '@couplet/compiler/internal/lanes';
import { toleranceOf } from '@couplet/core/internal';
import type { KernelContext } from './context.js';
import type { Inputs } from './inputs.js';
import { SignalSizes } from './signal-sizes.js';

/** What a scheme makes of an integration. Lanes in neither mask integrate again. */
export interface Verdict {
  readonly isSolved: Mask;
  readonly hasFailed: Mask;
}

/** A coupling scheme, as pieces of a lane program. Each method writes code for the active lanes. */
export interface LaneScheme {
  readonly inputs: Inputs;
  readonly sizes: SignalSizes;
  /** Whether a step may need more than one integration. */
  readonly iterates: boolean;
  /** Begins a new case. */
  reset(): void;
  /** Goes on from consistent `inputs.values`. Those that `reached` marks lose their slopes. */
  restart(reached: LaneArray): void;
  /** Prepares for a shorter step after a failed one. `isRough` has the lanes whose step was short. */
  recover(isRough: Mask): void;
  /** Begins an attempt at the clock's step. */
  begin(): void;
  /** Readies the inputs for an integration, in all lanes. */
  prepare(): void;
  /** The lanes that are about to integrate their step for the first time. */
  isFirstCall(): Mask;
  /** `isBroken` has the lanes in which a system could not take the step. */
  judge(isBroken: Mask): Verdict;
  /** The value of an input at the step's end, and how far that is from its source. */
  endOf(input: Index): Value;
  mismatchOf(input: Index): Value;
  accept(): void;
}

export function sizesFor({ lanes, clock, job, layout }: KernelContext): SignalSizes {
  const { scheme, tolerance } = job.settings;
  return new SignalSizes(
    lanes,
    clock,
    toleranceOf(scheme, tolerance),
    layout.wiring.slice(0, layout.continuous),
  );
}
