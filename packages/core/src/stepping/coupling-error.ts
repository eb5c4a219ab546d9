import type { CoSimulationOptions, Scheme, Tolerance } from '../contracts/options.js';
import type { SystemGroup } from '../contracts/system.js';
import type { Coupling } from '../coupling/coupling.js';
import type { Signal } from '../coupling/signal.js';
import { countOf, dispatch } from '../coupling/wiring.js';
import { smallestScale } from '../solving/convergence.js';
import type { SignalSizes } from '../solving/signal-sizes.js';
import { STEP_RULE } from './step-control.js';

/** How the error of the inputs within a step is judged. */
export const ERROR_RULE = {
  /** The accuracy where none is given, as a share of each signal's size. */
  accuracy: 1e-5,
  /**
   * Where in a step each input is compared with its source. The golden section is near the peak of
   * the error of both a cubic and a parabola, and in step with no wave.
   */
  probeShare: (3 - Math.sqrt(5)) / 2,
  /** The largest error of a Hermite cubic, over its error there. */
  peakPerProbe: 1.12,
  /** The solver leaves up to its tolerance at either end, which no shorter step would remove. */
  tolerances: 2,
  /** An error that no step removes is taken for roughness up to this share of the signal's peak. */
  roughness: 1e-4,
  /** A rough signal is allowed this many times that error. */
  roughnessMargin: 4,
} as const;

/** The error allowed within a step: `share` of a signal's size, kept between `least` and `most`. */
export interface Accuracy {
  readonly share: number;
  readonly least: number;
  readonly most: number;
}

type AccuracySettings = Pick<CoSimulationOptions, 'scheme' | 'accuracy' | 'errorControl'>;

/** Undefined if macro-steps are not chosen by their error. */
export function accuracyOf(
  { scheme = 'predictive', accuracy, errorControl = true }: AccuracySettings,
  tolerance: Tolerance,
): Accuracy | undefined {
  if (accuracy === undefined) {
    const isOn = errorControl && scheme === 'predictive';
    return isOn ? { share: ERROR_RULE.accuracy, least: 0, most: Infinity } : undefined;
  }
  if (tolerance.followsSize) return { share: accuracy, least: 0, most: 1 };
  // An `atol` below `rtol` speaks of signals smaller than 1.
  const size = Math.min(1, smallestScale(tolerance));
  return { share: accuracy, least: size, most: size };
}

/** The time at which the inputs of a step are compared with their sources. */
export function probeTime({ start, end }: { start: number; end: number }): number {
  return start + ERROR_RULE.probeShare * (end - start);
}

/** Estimates how far each input is from its source within the step that has just been solved. */
export class CouplingError {
  /** The number of the signal whose error is largest for its size, after `excess`. */
  worst = 0;
  private readonly probed: { states: Float64Array; outputs: Float64Array } | undefined;

  constructor(
    private readonly group: SystemGroup,
    private readonly coupling: Coupling,
    private readonly scheme: Scheme,
  ) {
    const { members } = group;
    if (scheme === 'jacobi' || !coupling.signals.some(({ wire }) => wire.isDense)) return;
    this.probed = {
      states: new Float64Array(countOf(members, 'states')),
      outputs: new Float64Array(countOf(members, 'outputs')),
    };
  }

  /**
   * Sets each signal's `error`. `mayRepeat` allows two more integrations where nothing else shows
   * the inside of the step.
   */
  measure(mayRepeat: boolean): void {
    const { probed } = this;
    const { step, signals } = this.coupling;
    if (probed) this.group.sample(probeTime(step), probed.states, probed.outputs);
    let hasBlind = false;
    for (let i = 0; i < signals.length; i++) {
      const signal = signals[i];
      if (this.scheme === 'jacobi') signal.error = Math.abs(signal.endValue - signal.value);
      else if (probed && signal.wire.isDense) this.measureAtProbe(signal, probed.outputs);
      else if (!this.isBlind(signal)) this.measureFromEnds(signal);
      else {
        this.measureBend(signal);
        hasBlind = true;
      }
    }
    if (hasBlind && mayRepeat) this.stepToProbe();
  }

  /** The largest error, in units of what is allowed. */
  excess({ share, least, most }: Accuracy, { each, tolerance }: SignalSizes): number {
    let largest = 0;
    for (let i = 0; i < each.length; i++) {
      const own = each[i];
      const { signal } = own;
      if (signal.error === 0) continue;
      const value = Math.max(Math.abs(signal.value), Math.abs(signal.endValue));
      if (own.isUnknown) own.allow(value);
      const size = Math.max(value, least, Math.min(most, own.size));
      const left = ERROR_RULE.tolerances * (own.absolute + tolerance.relative * value);
      const excess = signal.error / ((share * size + left) * own.tightening.share);
      if (excess <= largest) continue;
      largest = excess;
      this.worst = i;
    }
    return largest;
  }

  private measureAtProbe(signal: Signal, outputs: Float64Array): void {
    const { step } = this.coupling;
    const gap = signal.at(probeTime(step) - step.start) - dispatch(signal.wire, outputs);
    signal.error = Number.isNaN(gap) ? Infinity : ERROR_RULE.peakPerProbe * Math.abs(gap);
  }

  /** Whether a source has no dense output, and no last cubic to compare with either. */
  private isBlind({ wire, isFree }: Signal): boolean {
    const { length, lastLength } = this.coupling;
    return !wire.isDense && (isFree || length > STEP_RULE.extrapolationReach * lastLength);
  }

  /** Reads the blind sources at the probe by a shorter step, and returns them to the end. */
  private stepToProbe(): void {
    const { coupling } = this;
    const { start, end, inputs } = coupling.step;
    const blind = coupling.signals.filter((signal) => this.isBlind(signal));
    const skipped = new Uint8Array(this.group.members.length).fill(1);
    for (const { wire } of blind) skipped[wire.from] = 0;
    coupling.integrate({ start, end: probeTime(coupling.step), inputs, skipped });
    if (!coupling.refusal)
      for (const signal of blind) this.measureAtProbe(signal, coupling.outputs);
    coupling.integrate({ start, end, inputs, skipped });
    if (coupling.refusal) for (const signal of coupling.signals) signal.error = Infinity;
  }

  /** With nothing to compare with, takes the parabola's whole departure from its chord. */
  private measureBend(signal: Signal): void {
    const { endValue, endSlope, value } = signal;
    signal.error = Math.abs(endValue - this.coupling.length * endSlope - value) / 4;
  }

  /** For a source without dense output, only the ends of this step and the last are known. */
  private measureFromEnds(signal: Signal): void {
    const { length, lastLength } = this.coupling;
    // The last cubic misses this end by u⁗ h² (h + h₋)² / 24, and this one errs by u⁗ h⁴ / 384.
    // A step shorter than the last gets no credit for that, as the miss may be a jump within it.
    const miss = Math.abs(signal.endValue - signal.continuedValue(length));
    const share = Math.max(0.5, length / (length + lastLength));
    signal.error = (miss / 16) * share * share;
  }
}
