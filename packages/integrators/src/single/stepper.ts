import type { IntegratorCounts, Ode } from '../ode.js';
import type { Tableau } from '../tableaux/index.js';

/** Takes single steps of one method. It neither chooses their length nor judges them. */
export abstract class Stepper {
  /** The state at the start of the step. */
  readonly from: Float64Array;
  /** The state at its end. */
  readonly to: Float64Array;
  /** The estimate of the error in `to`. */
  readonly error: Float64Array;
  /** The derivatives at each stage. */
  protected readonly rates: Float64Array[];
  protected readonly stageState: Float64Array;
  /** Whether what depends only on `from` is known, as it is when a step is tried again. */
  protected startIsKnown = false;
  /** The step ends at `from` plus this times a weighted sum of `stages`. */
  protected stageScale = 1;
  protected abstract readonly stages: readonly Float64Array[];

  constructor(
    protected readonly ode: Ode,
    private readonly dense: Tableau['dense'],
    protected readonly counts: IntegratorCounts,
  ) {
    this.from = new Float64Array(ode.size);
    this.to = new Float64Array(ode.size);
    this.error = new Float64Array(ode.size);
    this.stageState = new Float64Array(ode.size);
    this.rates = dense.map(() => new Float64Array(ode.size));
  }

  /** Fills `to` and `error`. `length` is more exact than `end - start` where times are large. */
  abstract attempt(start: number, length: number, end: number): void;

  /** Makes the next step leave from this state. */
  reset(state: ArrayLike<number>): void {
    this.from.set(state);
    this.startIsKnown = false;
  }

  /** Makes the next step leave from the end of this one. */
  advance(): void {
    this.reset(this.to);
  }

  /** Dense output at a share of the last step, from 0 to 1. */
  interpolate(share: number, state: Float64Array): void {
    state.set(this.from);
    for (let stage = 0; stage < this.dense.length; stage++) {
      const coefficients = this.dense[stage];
      let weight = 0;
      for (let power = coefficients.length - 1; power >= 0; power--) {
        weight = (weight + coefficients[power]) * share;
      }
      addScaled(state, weight * this.stageScale, this.stages[stage]);
    }
  }

  /** The state at which the last attempt first stopped being finite, or -1. */
  firstNonFinite(): number {
    for (const values of [this.from, ...this.rates, this.to]) {
      const index = values.findIndex((value) => !Number.isFinite(value));
      if (index >= 0) return index;
    }
    return -1;
  }

  /** Writes the sum of the first stages, each times its weight and `stageScale`, onto `base`. */
  protected combine(
    base: Float64Array | undefined,
    weights: readonly number[],
    result: Float64Array,
  ): void {
    const { stages, stageScale } = this;
    for (let index = 0; index < result.length; index++) {
      let sum = 0;
      // Zero weights are not skipped, so that a stage that is not finite always shows.
      for (let stage = 0; stage < weights.length; stage++) {
        sum += weights[stage] * stages[stage][index];
      }
      result[index] = base ? base[index] + stageScale * sum : stageScale * sum;
    }
  }
}

/** The time of a stage. Rounding never takes it past the end, where a jump may wait. */
export function stageTime(share: number, start: number, length: number, end: number): number {
  return share === 1 ? end : Math.min(start + share * length, end);
}

export function addScaled(target: Float64Array, factor: number, values: Float64Array): void {
  for (let index = 0; index < values.length; index++) target[index] += factor * values[index];
}
