import { STIFF_SHARE, STIFF_WARNING_STEPS, STIFFNESS_CHECK_PERIOD } from '../control.js';
import type { IntegratorCounts, Ode } from '../ode.js';
import type { Stepper } from './stepper.js';

/** An interval of fewer steps than this would hardly gain from another method. */
const FEW_STEPS = 10;

/** Watches whether stability, rather than accuracy, limits the steps of an explicit method. */
export class StiffnessWatch {
  private checks = 0;
  private limitedChecks = 0;
  /** The share of limited steps, with the recent ones counting most. */
  private recentShare = 0;
  private scratch: Float64Array[] | undefined;

  constructor(
    private readonly ode: Ode,
    private readonly stabilityLimit: number,
    private readonly counts: IntegratorCounts,
  ) {}

  /** Whether stability has limited many steps so far, and most. */
  get mostlyLimited(): boolean {
    const many = this.limitedChecks * STIFFNESS_CHECK_PERIOD >= STIFF_WARNING_STEPS;
    return many && this.limitedChecks > this.checks / 2;
  }

  /** Whether stability limits most of the latest steps. */
  get limitedNow(): boolean {
    return this.recentShare > 0.5;
  }

  /** To be called after each accepted step, of which it examines a few. */
  observe(stepper: Stepper, time: number, length: number, intervalLength: number): void {
    if (this.counts.steps % STIFFNESS_CHECK_PERIOD !== 0) return;
    const limited =
      length * FEW_STEPS < intervalLength &&
      length * this.fastestRate(stepper, time) > STIFF_SHARE * this.stabilityLimit;
    this.checks++;
    this.limitedChecks += Number(limited);
    this.recentShare += (Number(limited) - this.recentShare) / 50;
  }

  /**
   * Estimates |λ| by power iteration from the step's error, which the least stable mode dominates.
   * Two rounds cancel the units of a position and its velocity; one would give ω² or 1 for ω.
   */
  private fastestRate({ to: state, error }: Stepper, time: number): number {
    const { ode } = this;
    this.scratch ??= Array.from({ length: 3 }, () => new Float64Array(ode.size));
    const [rates, moved, direction] = this.scratch;
    const distance = Math.sqrt(Number.EPSILON) * Math.max(largest(state), 1e-5);
    ode.derivatives(time, state, rates);
    this.counts.evaluations++;
    direction.set(error);
    let growth = 1;
    for (let round = 0; round < 2; round++) {
      const scale = distance / largest(direction);
      if (!Number.isFinite(scale)) return 0;
      for (let index = 0; index < ode.size; index++) {
        moved[index] = state[index] + scale * direction[index];
      }
      ode.derivatives(time, moved, direction);
      this.counts.evaluations++;
      for (let index = 0; index < ode.size; index++) direction[index] -= rates[index];
      growth *= largest(direction) / distance;
    }
    return Math.sqrt(growth);
  }
}

function largest(values: Float64Array): number {
  return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}
