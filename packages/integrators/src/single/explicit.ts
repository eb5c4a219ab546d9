import type { IntegratorCounts, Ode } from '../ode.js';
import type { ExplicitTableau } from '../tableaux/index.js';
import { stageTime, Stepper } from './stepper.js';

/** Steps of an explicit Runge-Kutta method. */
export class ExplicitStepper extends Stepper {
  protected readonly stages = this.rates;

  constructor(
    ode: Ode,
    private readonly tableau: ExplicitTableau,
    counts: IntegratorCounts,
  ) {
    super(ode, tableau.dense, counts);
  }

  attempt(start: number, length: number, end: number): void {
    const { ode, rates, from, to } = this;
    const { a, b, c, error, firstSameAsLast } = this.tableau;
    this.stageScale = length;
    if (!this.startIsKnown) {
      ode.derivatives(start, from, rates[0]);
      this.counts.evaluations++;
      this.startIsKnown = true;
    }
    const stageState = firstSameAsLast ? to : this.stageState;
    for (let stage = 1; stage < c.length; stage++) {
      this.combine(from, a[stage], stageState);
      ode.derivatives(stageTime(c[stage], start, length, end), stageState, rates[stage]);
    }
    this.counts.evaluations += c.length - 1;
    if (!firstSameAsLast) this.combine(from, b, to);
    if (error) this.combine(undefined, error.weights, this.error);
  }

  override advance(): void {
    super.advance();
    if (!this.tableau.firstSameAsLast) return;
    this.rates[0].set(this.rates[this.rates.length - 1]);
    this.startIsKnown = true;
  }
}
