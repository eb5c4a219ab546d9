import type {
  Index,
  LaneArray,
  Lanes,
  Mask,
  Operand,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import type { IntegrationFailure } from '../ode.js';

/** An ODE at one time. Its results are scratch, valid in the active lanes. */
export interface Instant {
  derivatives(stateOf: (index: Index) => Value): LaneArray;
  /** One derivative, written in place. It asks only for the states that it needs. */
  derivative(index: number, stateOf: (index: number) => Value): Value;
  /** ∂fᵢ/∂yⱼ for each of the ODE's `jacobianEntries`, then ∂f/∂t. */
  jacobian(state: LaneArray): LaneArray;
}

/** The shares by which a probe moves the inputs, and the terms that `withNudgedTerms` marks. */
export interface Nudges {
  readonly inputs?: number;
  readonly terms?: number;
}

/** An ODE in a lane program. Its time is that elapsed in the interval being integrated. */
export interface LaneOde {
  readonly size: number;
  /** The states that each derivative needs. Undefined if they are too dear to write one by one. */
  dependencies(): number[][] | undefined;
  /** A step asks for all its times at once, so that what depends only on them can be kept. */
  at(times: readonly Value[]): Instant[];
  /** The row and the column of each entry of the Jacobian that is not always 0. */
  readonly jacobianEntries: readonly (readonly [number, number])[];
  /** The derivatives, for code that seldom runs. */
  probe(elapsed: Value, state: LaneArray, nudges?: Nudges): LaneArray;
}

/** What a step does to one state. `gain` is what an error in its derivative would do to it. */
export interface Outcome {
  readonly value: Value;
  readonly error: Value;
  readonly gain: Value;
}

/** Where a step starts and ends. `rates` are the derivatives at its start, where they are known. */
export interface Leg {
  readonly state: LaneArray;
  readonly rates?: LaneArray;
  readonly from: Value;
  readonly to: Value;
  readonly length: Value;
  /** Writes code for each state, in any order, as soon as its outcome is known. */
  readonly onOutcome?: (index: Index, outcome: Outcome) => void;
}

/** An accepted step, from one elapsed time to another. */
export interface LaneStep {
  readonly from: Value;
  readonly to: Value;
  /** Dense output at a share of the step, from 0 to 1. */
  stateAt(share: Operand): LaneArray;
  /** The same as coefficients, in rising powers of the share. */
  polynomial(): LaneArray[];
}

/** What an integrator integrates, and whom it tells. */
export interface LaneProblem {
  readonly lanes: Lanes;
  readonly ode: LaneOde;
  /** The state at the start of the interval, and the interval's length. */
  readonly initial: LaneArray;
  readonly length: Variable;
  /** Whether an interval may be integrated again, and should then take the same steps. */
  readonly replays: boolean;
  /** Whether nothing but integration changes the state or the derivatives between two intervals. */
  readonly isUndisturbed?: boolean;
  /** How many times tighter than given the tolerance is, if that can change. */
  readonly tightening?: Variable | undefined;
  /** Writes code for the lanes that have just taken a step. */
  readonly onStep?: (step: LaneStep) => void;
  /** Writes code for the lanes that cannot go on. */
  readonly onFailure: (failure: IntegrationFailure) => void;
}

/** Integrates an interval in each lane. Its methods write code for the active lanes. */
export interface LaneIntegrator {
  readonly state: LaneArray;
  /**
   * If so, `advance` takes a bounded number of steps, so that no lane waits long for another, and
   * must be repeated while a lane is `running`. If not, it is a function of the problem alone that
   * overwrites `state` in all lanes.
   */
  readonly isResumable: boolean;
  /** Whether a lane that reaches the end is sure to have a finite state. */
  readonly checksState: boolean;
  /** Forgets the last case. */
  reset(): void;
  /** Starts from `initial`. The lanes of `isReplay` have had this interval before. */
  begin(isReplay: Mask): void;
  advance(): void;
  running(): Mask;
  /** The elapsed time that `state` belongs to. */
  reached(): Value;
  /** Keeps what the last integration has shown of the states' sizes. */
  accept?(): void;
  /** The lanes in which stability, or a chattering switch, has limited most of many steps. */
  slowness?(): { isStiff: Mask; chatters: Mask };
}
