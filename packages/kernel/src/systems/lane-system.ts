import type { CaseTerms, LaneArray, Lanes, Mask, Value } from '@couplet/compiler/internal/lanes';
import { UPDATES, type Update } from '@couplet/core';
import type { DelaySpec, EquationSpec, Settings, TableSpec } from '@couplet/model';
import type { StepTimes } from '../step-times.js';

/** The kinds of system that are lane code. */
export type LaneSpec = EquationSpec | TableSpec | DelaySpec;

/** A signal's value and its time derivative. */
export interface Signal {
  readonly value: Value;
  readonly slope: Value;
}

/** A cubic in the time since its start. */
export interface Cubic extends Signal {
  readonly square: Value;
  readonly cube: Value;
}

/** A cubic and its derivative, by Horner's rule. */
export function cubicAt({ value, slope, square, cube }: Cubic, elapsed: Value): Signal {
  const inner = cube.mulAdd(elapsed, square);
  const middle = inner.mulAdd(elapsed, slope);
  return {
    value: middle.mulAdd(elapsed, value),
    slope: cube.mulAdd(elapsed, inner).mulAdd(elapsed, middle),
  };
}

/** The states at a share of a segment, from its polynomial. */
export function polynomialAt(
  lanes: Lanes,
  polynomial: readonly LaneArray[],
  share: Value,
): LaneArray {
  return lanes.arrayOf(polynomial.at(0)?.length ?? 0, (state) =>
    polynomial.map((power) => power.get(state)).reduceRight((sum, term) => sum.mulAdd(share, term)),
  );
}

/** A system's inputs over the step, by their number within the system. */
export interface SystemInputs {
  cubic(input: number): Cubic;
  at(input: number, elapsed: Value): Signal;
}

/** What a system shows at one time. The arrays are scratch. */
export interface Reading {
  /** The continuous states, then the discrete variables. */
  readonly states: LaneArray;
  readonly outputs: LaneArray;
}

/** A stretch of a macro-step over which a system can be read. Times are those elapsed in the step. */
export interface Segment {
  readonly from: Value;
  readonly to: Value;
  /** The continuous states, in rising powers of the share of the segment. */
  polynomial(): readonly LaneArray[];
  /** Writes what all readings share, and returns what takes one. */
  reader(): (elapsed: Value) => Reading;
}

/** Follows one system through an integration that may yet be dropped. */
export interface Watcher {
  /** Goes back to the start of the macro-step. */
  rollBack(): void;
  observe(segment: Segment): void;
}

/** What a system is told when it integrates. */
export interface Call {
  /** The lanes that start an integration, and those among them that have had this step before. */
  readonly starts: Mask;
  readonly isReplay: Mask;
}

/** What a system's code is written with. */
export interface LaneContext {
  readonly lanes: Lanes;
  readonly terms: CaseTerms;
  readonly step: StepTimes;
  readonly settings: Settings;
  readonly inputs: SystemInputs;
  readonly watchers: readonly Watcher[];
  /** Whether steps are integrated more than once, and whether `probed` and slopes will be asked for. */
  readonly replays: boolean;
  readonly isProbed: boolean;
  /** How many pieces of its input a delay may keep. */
  readonly historyLimit: number;
  /** The lanes that have a case. The others compute what nobody reads, and must not loop on it. */
  isLive(): Mask;
  /** Writes code for the lanes in which the system cannot go on. `cause` is from `causeCode`. */
  onFault(cause: number): void;
}

/** Why a system has failed or is slow: a `causeCode` or 0, and the state, output or event at fault. */
export interface Diagnosis {
  readonly cause: Value;
  readonly subject: Value;
  /** The time elapsed in the step. */
  readonly elapsed: Value;
}

/** An `Update` as lanes hold it. */
export function updateCode(update: Update): number {
  return UPDATES.indexOf(update);
}

/**
 * A system as pieces of a lane program: the one statement of what it does, for runs and sweeps.
 * Each method writes code for the active lanes.
 */
export interface LaneSystem {
  /** Whether `integrate` may have to be repeated while the system is `running`. */
  readonly isResumable: boolean;
  /** Whether `nextJump` may change with each accepted step. */
  readonly reschedules?: boolean;
  /** Begins a new case. */
  reset(): void;
  /** Passes any jump at the step's start. */
  passJump(): void;
  /** The time of the next jump, or infinity. */
  nextJump(): Value;
  /** The accepted state, and its outputs for the inputs at the step's start. */
  readNow(): Reading;
  /** As `System.update`, for the inputs at the step's start. Gives an `updateCode`. */
  readonly update?: (() => Value) | undefined;
  /** Integrates over the step, in all lanes. */
  integrate(call: Call): void;
  running(): Mask;
  /** The system at the step's end. `health` is finite only if all of it is. */
  results(): Reading & { readonly slopes: LaneArray; readonly health: Value };
  /** The system at the time where inputs are compared with their sources. */
  probed(): Reading;
  /** The system at an elapsed time, where its continuous states are these. */
  readAt(elapsed: Value, state: LaneArray): Reading;
  /** The elapsed time of the first crossing in the last integration, or infinity. */
  readonly crossing?: (() => Value) | undefined;
  /** The elapsed time at which to read the system, if results ask for this one. */
  visible?(elapsed: Value): Value;
  accept(): void;
  /** Looks for the cause of a failure. `hasStepped` says whether it came in an integration. */
  diagnose?(hasStepped: Mask): Diagnosis;
  /** The `causeCode` of what has kept its steps tiny, or 0. */
  slowness?(): Value;
  /** The sum of the `doubtBit`s that apply, and for each the switch or lookup at fault. */
  doubts?(): { readonly bits: Value; readonly chattering: Value; readonly outside: Value };
}
