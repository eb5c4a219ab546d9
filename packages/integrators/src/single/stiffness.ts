import { STIFF_SHARE, STIFF_WARNING_STEPS, STIFFNESS_CHECK_PERIOD } from '../control.js';
import type { IntegratorCounts, Ode } from '../ode.js';
import type { Stepper } from './stepper.js';

/** An interval of fewer steps than this would hardly gain from another method. */
const FEW_STEPS = 10;

/** The number of checks that count as recent. */
const MEMORY = 50;

/** The derivatives at a step's end, and room to try other states. */
type Probe = Record<'rates' | 'moved' | 'movedRates', Float64Array>;

/** How often one cause has been found to limit the step. */
class Tally {
  private checks = 0;
  private finds = 0;
  private recentShare = 0;

  /** Whether it has limited many steps so far, and most. */
  get mostly(): boolean {
    const many = this.finds * STIFFNESS_CHECK_PERIOD >= STIFF_WARNING_STEPS;
    return many && this.finds > this.checks / 2;
  }

  /** Whether it limits most of the latest steps. */
  get lately(): boolean {
    return this.recentShare > 0.5;
  }

  add(found: boolean): void {
    this.checks++;
    this.finds += Number(found);
    this.recentShare += (Number(found) - this.recentShare) / MEMORY;
  }
}

/** Watches whether stability or a chattering switch, rather than accuracy, limits the steps. */
export class StiffnessWatch {
  readonly stiffness = new Tally();
  readonly chatter = new Tally();
  /** The state that was last seen to chatter. */
  chatteringState = -1;
  private probe: Probe | undefined;

  constructor(
    private readonly ode: Ode,
    /** That of an explicit method. */
    private readonly stabilityLimit: number | undefined,
    private readonly counts: IntegratorCounts,
  ) {}

  /** To be called after each accepted step, of which it examines a few. */
  observe(stepper: Stepper, time: number, length: number, intervalLength: number): void {
    if (this.counts.steps % STIFFNESS_CHECK_PERIOD !== 0) return;
    let chatters = false;
    let isStiff = false;
    if (length * FEW_STEPS < intervalLength) {
      const vector = (): Float64Array => new Float64Array(this.ode.size);
      const probe = (this.probe ??= { rates: vector(), moved: vector(), movedRates: vector() });
      this.evaluate(time, stepper.to, probe.rates);
      chatters = this.findChatter(stepper, time, length, probe);
      isStiff =
        !chatters &&
        this.stabilityLimit !== undefined &&
        length * this.fastestRate(stepper, time, probe) > STIFF_SHARE * this.stabilityLimit;
    }
    this.chatter.add(chatters);
    this.stiffness.add(isStiff);
  }

  /**
   * Whether the least accurate state would turn itself round within two steps, and by a jump, as a
   * velocity does under dry friction.
   */
  private findChatter({ to, error }: Stepper, time: number, length: number, probe: Probe): boolean {
    const { rates, moved, movedRates } = probe;
    const largestError = largest(error);
    const worst = error.findIndex((value) => Math.abs(value) === largestError);
    const rateRatioAfter = (duration: number): number => {
      moved.set(to);
      moved[worst] += duration * rates[worst];
      if (moved[worst] === to[worst]) return NaN;
      this.evaluate(time, moved, movedRates);
      return movedRates[worst] / rates[worst];
    };
    // A smooth rate that turns round on the way loses a hundredth in the first hundredth of it.
    const chatters = rateRatioAfter(2 * length) < 0 && rateRatioAfter(length / 50) > 0.999;
    if (chatters) this.chatteringState = worst;
    return chatters;
  }

  /**
   * Estimates |λ| by power iteration from the step's error, which the least stable mode dominates.
   * Two rounds cancel the units of a position and its velocity; one would give ω² or 1 for ω.
   */
  private fastestRate({ to, error }: Stepper, time: number, probe: Probe): number {
    const { rates, moved, movedRates: direction } = probe;
    const distance = Math.sqrt(Number.EPSILON) * Math.max(largest(to), 1e-5);
    direction.set(error);
    let growth = 1;
    for (let round = 0; round < 2; round++) {
      const scale = distance / largest(direction);
      if (!Number.isFinite(scale)) return 0;
      for (const index of to.keys()) moved[index] = to[index] + scale * direction[index];
      this.evaluate(time, moved, direction);
      for (const index of to.keys()) direction[index] -= rates[index];
      growth *= largest(direction) / distance;
    }
    return Math.sqrt(growth);
  }

  private evaluate(time: number, state: Float64Array, rates: Float64Array): void {
    this.ode.derivatives(time, state, rates);
    this.counts.evaluations++;
  }
}

function largest(values: Float64Array): number {
  return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}
