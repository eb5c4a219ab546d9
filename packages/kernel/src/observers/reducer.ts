import type { Lanes, Value } from '@couplet/compiler/internal/lanes';
import type { StepTimes } from '../step-times.js';

/** What a reducer's code is written with. */
export interface ReducerContext {
  readonly lanes: Lanes;
  readonly step: StepTimes;
}

/** A formula's value at an elapsed time, and the size of its terms, which bounds its rounding. */
export interface Sample {
  readonly value: Value;
  readonly magnitude: Value;
}

/** Reduces one formula over time. Its methods write code for the active lanes. */
export interface Reducer {
  /** Begins a new case. */
  reset(): void;
  /** Goes back to the start of the macro-step. */
  rollBack(): void;
  /** Takes in a stretch of the step, from one elapsed time to another. */
  observe(from: Value, to: Value, sample: (elapsed: Value) => Sample): void;
  accept(): void;
  /** The result, or NaN. A jump at the last time reached shows only in the `last` value. */
  result(last: Value): Value;
}

/** Numbers that an integration changes, and that return to their accepted values if it is dropped. */
export class Trial<Name extends string> {
  private readonly pairs;

  constructor(
    lanes: Lanes,
    private readonly starts: Record<Name, number>,
  ) {
    const names = Object.keys(starts) as Name[];
    this.pairs = new Map(
      names.map((name) => [name, { trial: lanes.variable(), accepted: lanes.variable() }]),
    );
  }

  get(name: Name): Value {
    return this.pairs.get(name)?.trial.get() as Value;
  }

  set(name: Name, value: Value | number): void {
    this.pairs.get(name)?.trial.set(value);
  }

  reset(): void {
    for (const [name, { accepted }] of this.pairs) accepted.set(this.starts[name]);
  }

  rollBack(): void {
    for (const { trial, accepted } of this.pairs.values()) trial.set(accepted.get());
  }

  accept(): void {
    for (const { trial, accepted } of this.pairs.values()) accepted.set(trial.get());
  }
}
