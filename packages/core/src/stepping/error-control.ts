import type { Warn } from '../contracts/doubts.js';
import type { CoSimulationOptions } from '../contracts/options.js';
import type { Member, SystemGroup } from '../contracts/system.js';
import type { Coupling } from '../coupling/coupling.js';
import { connectionName } from '../coupling/wiring.js';
import type { SignalSize } from '../solving/signal-size.js';
import type { SignalSizes } from '../solving/signal-sizes.js';
import { accuracyOf, CouplingError, ERROR_RULE, type Accuracy } from './coupling-error.js';
import type { AttemptFailure } from './failure.js';
import { ResolutionWatch } from './resolution.js';

/** Whether shortening a step cannot make a system more accurate. */
export function needsFullSteps({ keepsSteps, rollsBack, inputs }: Member): boolean {
  return keepsSteps === true || (rollsBack === false && inputs.length > 0);
}

/** Judges the error of each solved step, and says at the end what it could not bound. */
export class ErrorControl {
  /** Undefined while steps are not chosen by their error. */
  private accuracy: Accuracy | undefined;
  private readonly estimate: CouplingError;
  private readonly watch: ResolutionWatch | undefined;
  private readonly mayRepeat: boolean;
  private advice = 'Try --accuracy 1e-6, or a shorter --step.';
  /** The end of the last step that missed the accuracy. */
  private lastMiss = NaN;
  /** For each signal that has missed it: its largest such error, and the time of the first. */
  private readonly misses = new Map<SignalSize, { error: number; time: number }>();

  constructor(
    private readonly group: SystemGroup,
    private readonly coupling: Coupling,
    private readonly sizes: SignalSizes,
    private readonly options: CoSimulationOptions,
    private readonly warn: Warn,
  ) {
    const { scheme = 'predictive' } = options;
    const { tolerance } = sizes;
    this.accuracy = accuracyOf(options, tolerance);
    this.estimate = new CouplingError(group, coupling, scheme);
    if (scheme !== 'jacobi') this.watch = new ResolutionWatch(coupling, tolerance);
    this.mayRepeat = !group.members.some(needsFullSteps);
    if (!this.mayRepeat && options.accuracy === undefined) this.turnOff();
    const rigid = group.members.find(({ keepsSteps }) => keepsSteps);
    if (rigid && this.isOn) {
      this.turnOff();
      warn(
        'accuracy-missed',
        `The system ${rigid.name} takes only whole steps, so none is shortened for --accuracy. ` +
          'The results depend on --step.',
      );
    }
  }

  get isOn(): boolean {
    return this.accuracy !== undefined;
  }

  /** The connection with the largest error in the last step that was judged. */
  get worst(): AttemptFailure {
    const { connection } = this.coupling.signals[this.estimate.worst].wire;
    return { reason: 'no-convergence', cause: 'no step is accurate enough', connection };
  }

  /** Whether that connection comes from a system whose switches Couplet cannot see. */
  get isWorstOpaque(): boolean {
    return this.coupling.signals[this.estimate.worst].wire.isOpaque;
  }

  /** The error of the solved step, where 1 is what is allowed. */
  judge(): number {
    if (this.accuracy || this.watch) this.estimate.measure(this.isOn && this.mayRepeat);
    return this.accuracy ? this.estimate.excess(this.accuracy, this.sizes) : 0;
  }

  /** Looks at the step that is about to be accepted. */
  observe(): void {
    this.watch?.observe(!this.isOn);
  }

  /** Accepts a step that misses the accuracy although it is as short as can be. */
  acceptMiss(): void {
    const { coupling, sizes, estimate, accuracy } = this;
    const { start, end } = coupling.step;
    const size = sizes.each[estimate.worst];
    const { error, endValue } = size.signal;
    const peak = Math.max(size.peak, Math.abs(endValue));
    const isRepeated = start === this.lastMiss;
    this.lastMiss = end;
    if (
      accuracy &&
      Number.isFinite(error) &&
      (isRepeated || error <= ERROR_RULE.roughness * peak)
    ) {
      size.allow((ERROR_RULE.roughnessMargin * error) / accuracy.share);
    }
    // A lone jump in formulas has just been located, so it does no harm.
    if (!isRepeated && !this.isWorstOpaque) return;
    const known = this.misses.get(size);
    this.misses.set(size, {
      error: Math.max(error, known?.error ?? 0),
      time: known?.time ?? start,
    });
  }

  /**
   * Short steps can upset a black box that long ones would not. If error control was not asked for,
   * it then gives way. Returns whether it did.
   */
  giveWay(time: number): boolean {
    const isOpaque = ({ denseOutput, replaysInexactly }: Member): boolean =>
      !denseOutput || replaysInexactly === true;
    const opaque = this.group.members.find(isOpaque);
    if (!opaque || !this.isOn || this.options.accuracy !== undefined) return false;
    this.turnOff();
    this.warn(
      'accuracy-missed',
      `Error control was turned off at t = ${time}, because the short steps that it asked for ` +
        `failed, probably in the system ${opaque.name}. The results from there depend on --step.`,
    );
    return true;
  }

  /** Warns of what the whole run gives reason to doubt. */
  report(): void {
    this.reportMisses();
    this.watch?.report(this.warn, this.advice);
  }

  /** Only the end shows how large a signal gets, and so whether an early miss matters. */
  private reportMisses(): void {
    for (const [{ signal, harmlessError }, { error, time }] of this.misses) {
      if (error <= harmlessError) continue;
      return this.warn(
        'accuracy-missed',
        `The accuracy was missed even on the smallest step, first at t = ${time}. The signal on ` +
          `"${connectionName(signal.wire.connection)}" probably jumps there.`,
      );
    }
  }

  private turnOff(): void {
    this.accuracy = undefined;
    this.advice = 'Try a shorter --step.';
  }
}
