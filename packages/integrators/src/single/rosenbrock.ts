import { DENSE_CHECK_SHARE } from '../control.js';
import type { IntegratorCounts, Ode } from '../ode.js';
import { denseSlopeWeights, type RosenbrockTableau } from '../tableaux/tableau.js';
import { LuFactors } from './lu.js';
import { addScaled, stageTime, Stepper } from './stepper.js';

/** Steps of a Rosenbrock method: one Jacobian and one factorisation each. */
export class RosenbrockStepper extends Stepper {
  protected readonly stages: readonly Float64Array[];
  private readonly jacobian: Float64Array;
  private readonly timeRates: Float64Array;
  private readonly factors: LuFactors;
  private readonly defect: Float64Array;
  /** Each stage's part in the interpolant's slope, where that is checked. */
  private readonly slopeWeights: readonly number[];

  constructor(
    ode: Ode,
    private readonly tableau: RosenbrockTableau,
    counts: IntegratorCounts,
  ) {
    super(ode, tableau.dense, counts);
    this.stages = tableau.c.map(() => new Float64Array(ode.size));
    this.jacobian = new Float64Array(ode.size * ode.size);
    this.timeRates = new Float64Array(ode.size);
    this.factors = new LuFactors(ode.size);
    this.defect = new Float64Array(ode.size);
    this.slopeWeights = denseSlopeWeights(tableau, DENSE_CHECK_SHARE);
  }

  attempt(start: number, length: number, end: number): void {
    const { ode, rates, stages, from, stageState } = this;
    const { a, b, c, d, feedback, error } = this.tableau;
    if (!this.startIsKnown) this.linearise(start, length);
    this.factorise(length);
    for (let stage = 0; stage < c.length; stage++) {
      if (stage > 0) {
        this.combine(from, a[stage], stageState);
        ode.derivatives(stageTime(c[stage], start, length, end), stageState, rates[stage]);
      }
      const increment = stages[stage];
      increment.set(rates[stage]);
      addScaled(increment, length * d[stage], this.timeRates);
      for (let earlier = 0; earlier < stage; earlier++) {
        addScaled(increment, feedback[stage][earlier] / length, stages[earlier]);
      }
      this.factors.solve(increment);
    }
    this.counts.evaluations += c.length - 1;
    this.combine(from, b, this.to);
    this.combine(undefined, error.weights, this.error);
    this.includeDenseError(start, length, end);
  }

  /**
   * A very stiff state ends any step on its slow path, however far that has wandered in between, so
   * the embedded estimate alone would let dense output be arbitrarily wrong. The interpolant's
   * defect f(u) − u′, solved for like a stage, is its distance from that path.
   */
  private includeDenseError(start: number, length: number, end: number): void {
    const { stageState, defect, error, slopeWeights } = this;
    this.interpolate(DENSE_CHECK_SHARE, stageState);
    this.ode.derivatives(stageTime(DENSE_CHECK_SHARE, start, length, end), stageState, defect);
    this.counts.evaluations++;
    for (let stage = 0; stage < slopeWeights.length; stage++) {
      addScaled(defect, -slopeWeights[stage] / length, this.stages[stage]);
    }
    this.factors.solve(defect);
    for (let index = 0; index < error.length; index++) {
      error[index] = Math.max(Math.abs(error[index]), Math.abs(defect[index]));
    }
  }

  private linearise(time: number, length: number): void {
    const { ode, from, jacobian, timeRates } = this;
    ode.derivatives(time, from, this.rates[0]);
    jacobian.fill(0);
    timeRates.fill(0);
    if (ode.jacobian) ode.jacobian(time, from, jacobian, timeRates);
    else this.takeDifferences(time, length);
    // A slope such as that of sqrt(y) at 0 would freeze the state. Left out, it makes this step
    // explicit in that direction, and error control keeps the step short.
    zeroNonFinite(jacobian);
    zeroNonFinite(timeRates);
    this.counts.evaluations++;
    this.counts.jacobians++;
    this.startIsKnown = true;
  }

  private takeDifferences(time: number, length: number): void {
    const { ode, from, stageState: moved, jacobian, timeRates } = this;
    const { size } = ode;
    const rates = this.rates[0];
    const movedRates = this.rates[1];
    moved.set(from);
    for (let column = 0; column < size; column++) {
      const value = from[column];
      moved[column] += Math.max(differenceStep(value), Math.sqrt(Number.EPSILON) * Math.abs(value));
      ode.derivatives(time, moved, movedRates);
      const distance = moved[column] - value;
      for (let row = 0; row < size; row++) {
        jacobian[row * size + column] = (movedRates[row] - rates[row]) / distance;
      }
      moved[column] = value;
    }
    const later = time + Math.min(differenceStep(time), length / 2);
    ode.derivatives(later, from, movedRates);
    for (let row = 0; row < size; row++) {
      timeRates[row] = (movedRates[row] - rates[row]) / (later - time);
    }
    this.counts.evaluations += size + 1;
  }

  private factorise(length: number): void {
    const { matrix } = this.factors;
    const diagonal = 1 / (this.tableau.gamma * length);
    for (let index = 0; index < matrix.length; index++) matrix[index] = -this.jacobian[index];
    for (let index = 0; index < matrix.length; index += this.ode.size + 1) {
      matrix[index] += diagonal;
    }
    this.factors.factorise();
  }
}

/** Balances rounding against truncation for a function that varies on a scale of about 1. */
function differenceStep(value: number): number {
  return Math.sqrt(Number.EPSILON * Math.max(1e-5, Math.abs(value)));
}

function zeroNonFinite(values: Float64Array): void {
  for (let index = 0; index < values.length; index++) {
    if (!Number.isFinite(values[index])) values[index] = 0;
  }
}
