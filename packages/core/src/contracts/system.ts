/** What the orchestrator needs to know of a system before it runs. Plain data. */
export interface SystemDescription {
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** The further variables that `readStates` reports in results. */
  readonly states: readonly string[];
  /** Inputs and outputs that change in jumps. They are held over a step, never interpolated. */
  readonly discrete?: readonly string[];
  /** Inputs that only events read. They are brought up to date before each `update`. */
  readonly sampled?: readonly string[];
  /** Outputs that are only for connections, and have no column in results. */
  readonly unrecorded?: readonly string[];
  /** For each output, the indices of the inputs that it depends on directly. Default: all. */
  readonly feedthrough?: readonly (readonly number[])[];
  /** A value for each input, from which the search for consistent ones starts. Default: 0. */
  readonly inputGuesses?: readonly number[];
  /**
   * Whether replays of a step may differ by more than rounding, as an FMU's do. Where that noise
   * puts the tolerance out of reach, it is measured, reported, and taken as the tolerance.
   */
  readonly replaysInexactly?: boolean;
  /** Whether it is right only on steps of the full size, so that none is shortened for accuracy. */
  readonly keepsSteps?: boolean;
  /** Whether it is stiff. What it exchanges with other systems is then solved more closely. */
  readonly isStiff?: boolean;
}

/** What can happen to a system at an instant. Each entry implies those before it. */
export const UPDATES = ['none', 'switched', 'changed', 'fired', 'stopped'] as const;

/**
 * `switched`: its formulas take another branch, so slopes may jump. `changed`: `evaluate` now gives
 * other outputs. `fired`: an event did that. `stopped`: the event ends the simulation.
 */
export type Update = (typeof UPDATES)[number];

/** One macro-step, as a system is asked to take it. */
export interface Step {
  readonly start: number;
  readonly end: number;
  /**
   * Four coefficients an input, in rising powers of `time - start`.
   * `inputValue` and `inputSlope` evaluate them.
   */
  readonly inputs: Float64Array;
  /** For a group: not 0 for each member that is left as it is, and keeps its last outputs. */
  readonly skipped?: ArrayLike<number>;
}

/**
 * A dynamic system that can be coupled. It always has an accepted state, at first its start state.
 * Each `step` leaves from there, and is followed by `accept` or `rollback`.
 * Arrays belong to the caller, who reuses them.
 */
export interface System extends SystemDescription {
  /** Whether `step` fills `slopes`. If not, they are taken by differences. */
  readonly givesSlopes: boolean;

  /** Outputs of the accepted state for these input values. At a jump, those just after it. */
  evaluate(time: number, inputs: Float64Array, outputs: Float64Array): void;

  /**
   * Integrates over the step and reports the outputs, and their time derivatives, at its end. At
   * a jump, those just before it. Throws `StepRefused` if other inputs or a shorter step may do.
   */
  step(step: Step, outputs: Float64Array, slopes: Float64Array): void;

  /** Makes the end of the last step the accepted state. */
  accept(): void;

  /** Returns to the accepted state. A system without it is stepped once, on extrapolated inputs. */
  rollback?(): void;

  /** The values of `states` at the end of the last step, or of the accepted state without one. */
  readStates(states: Float64Array): void;

  /**
   * Dense output: states and outputs at a time within the last step, before it is accepted.
   * Without it, macro-steps land on the times of an output grid.
   */
  sample?(time: number, states: Float64Array, outputs: Float64Array): void;

  /**
   * The first time after `time` at which an output or its slope jumps, or `Infinity`.
   * `-Infinity` means that the system has ended the simulation, which then stops without a failure.
   */
  nextJump?(time: number): number;

  /**
   * The first time within the last step at which one of its switches flips, or `Infinity`. The step
   * is then repeated to end just after that time, and `update` follows.
   */
  crossing?(): number;
  /**
   * Sets its switches and fires its events, on consistent inputs: at the start, at the stop, and
   * after any system's jump or crossing. It is called again as long as any system changes.
   */
  update?(time: number, inputs: Float64Array): Update;
  /** Its own reasons to doubt the results so far, with bit i for entry i of `DOUBTS`. */
  doubts?(): number;
  /** Frees what the system holds. */
  dispose?(): void;
}

/** What a system is made from. */
export interface SystemContext {
  /** The system's name in the model. */
  readonly name: string;
  readonly start: number;
  readonly stop: number;
  /** The model's parameters and, over them, the system's own `set` values. */
  readonly parameters: Readonly<Record<string, number | string | boolean>>;
  /** The tolerance that the system's own integrator should meet. */
  readonly tolerance: number;
  /** Tells the user of something that lowers accuracy. A repeated message is shown once. */
  warn(message: string): void;
  /** Adds a line to the log that is shown if the system fails. */
  log(line: string): void;
}

/** The default export of a module system. */
export type SystemFactory = (context: SystemContext) => System | Promise<System>;

/** A system as a member of a group. */
export interface Member extends SystemDescription {
  readonly name: string;
  /** Whether `sample` is as accurate as the steps are. */
  readonly denseOutput: boolean;
  /** Whether it can take a step again, and whether it has `update`. */
  readonly rollsBack?: boolean;
  readonly hasSwitches?: boolean;
}

/**
 * All systems of a co-simulation behind the calls of one, wherever they run. Each vector is the
 * members' vectors end to end. Calls throw `StepRefused` or `SystemFault`, naming the member.
 */
export interface SystemGroup {
  readonly members: readonly Member[];
  /** A member that refuses these inputs does not throw here, but gives outputs that are NaN. */
  evaluate(time: number, inputs: Float64Array, outputs: Float64Array): void;
  /** Steps from the accepted state, rolling back first where a step is pending. */
  step(step: Step, outputs: Float64Array, slopes: Float64Array): void;
  accept(): void;
  readStates(states: Float64Array): void;
  sample(time: number, states: Float64Array, outputs: Float64Array): void;
  nextJump(time: number): number;
  crossing?(): number;
  /** Writes what happened to each member, as an index into `UPDATES`. A jump counts as `switched`. */
  update?(time: number, inputs: Float64Array, updates: Float64Array): void;
  doubts?(): number;
  dispose(): void;
}
