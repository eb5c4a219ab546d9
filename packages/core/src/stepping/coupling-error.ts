import type { CoSimulationOptions, Scheme, Tolerance } from '../contracts/options.js';
import type { SystemGroup } from '../contracts/system.js';
import type { Coupling } from '../coupling/coupling.js';
import { inputValue } from '../coupling/hermite.js';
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
  /** The largest error of each continuous input, after `measure`. */
  readonly errors: Float64Array;
  /** The input whose error is largest for its size, after `excess`. */
  worst = 0;
  private readonly probed: { states: Float64Array; outputs: Float64Array } | undefined;

  constructor(
    private readonly group: SystemGroup,
    private readonly coupling: Coupling,
    private readonly scheme: Scheme,
  ) {
    const { members } = group;
    this.errors = new Float64Array(coupling.continuous.length);
    if (scheme === 'jacobi' || !coupling.continuous.some((_, i) => coupling.wireOf(i).isDense))
      return;
    this.probed = {
      states: new Float64Array(countOf(members, 'states')),
      outputs: new Float64Array(countOf(members, 'outputs')),
    };
  }

  /** `mayRepeat` allows two more integrations where nothing else shows the inside of the step. */
  measure(mayRepeat: boolean): void {
    const { coupling, errors, probed } = this;
    const { step, continuous, tried, values } = coupling;
    const time = probeTime(step);
    if (probed) this.group.sample(time, probed.states, probed.outputs);
    let hasBlind = false;
    for (let i = 0; i < errors.length; i++) {
      const wire = coupling.wireOf(i);
      if (this.scheme === 'jacobi') {
        errors[i] = Math.abs(tried[i] - values[continuous[i]]);
      } else if (probed && wire.isDense) {
        errors[i] = this.errorAtProbe(i, probed.outputs);
      } else {
        errors[i] = this.errorFromEnds(i);
        hasBlind ||= this.isBlind(i);
      }
    }
    if (hasBlind && mayRepeat) this.stepToProbe();
  }

  /** The largest error, in units of what is allowed. */
  excess({ share, least, most }: Accuracy, sizes: SignalSizes): number {
    const { errors } = this;
    const { continuous, tried, values } = this.coupling;
    const { absolute, relative, shares } = sizes.bounds;
    let largest = 0;
    for (let i = 0; i < errors.length; i++) {
      if (errors[i] === 0) continue;
      const value = Math.max(Math.abs(values[continuous[i]]), Math.abs(tried[i]));
      if (sizes.isUnknown(i)) sizes.allow(i, value);
      const size = Math.max(value, least, Math.min(most, sizes.of(i)));
      const allowed = share * size + ERROR_RULE.tolerances * (absolute[i] + relative * value);
      const excess = errors[i] / (allowed * shares[i]);
      if (excess <= largest) continue;
      largest = excess;
      this.worst = i;
    }
    return largest;
  }

  private errorAtProbe(unknown: number, outputs: Float64Array): number {
    const { step, continuous } = this.coupling;
    const source = dispatch(this.coupling.wireOf(unknown), outputs);
    const gap = inputValue(step, continuous[unknown], probeTime(step)) - source;
    return Number.isNaN(gap) ? Infinity : ERROR_RULE.peakPerProbe * Math.abs(gap);
  }

  /** Whether a source has no dense output, and no last cubic to compare with either. */
  private isBlind(unknown: number): boolean {
    const { step, previous, continuous, isFree } = this.coupling;
    if (this.coupling.wireOf(unknown).isDense) return false;
    if (!previous || isFree[continuous[unknown]]) return true;
    return step.end - step.start > STEP_RULE.extrapolationReach * (previous.end - previous.start);
  }

  /** Reads the blind sources at the probe by a shorter step, and returns them to the end. */
  private stepToProbe(): void {
    const { coupling, errors } = this;
    const blind = [...errors.keys()].filter((i) => this.isBlind(i));
    const skipped = new Uint8Array(this.group.members.length).fill(1);
    for (const i of blind) skipped[coupling.wireOf(i).from] = 0;
    coupling.integrate({ ...coupling.step, end: probeTime(coupling.step), skipped });
    if (!coupling.refusal)
      for (const i of blind) errors[i] = this.errorAtProbe(i, coupling.outputs);
    coupling.integrate({ ...coupling.step, skipped });
    if (coupling.refusal) errors.fill(Infinity);
  }

  /** For a source without dense output, only the ends of this step and the last are known. */
  private errorFromEnds(unknown: number): number {
    const { step, previous, tried, continuous, values } = this.coupling;
    const input = continuous[unknown];
    const size = step.end - step.start;
    if (!previous || this.isBlind(unknown)) {
      // With nothing to compare with, take the parabola's whole departure from its chord.
      const endSlope = tried[continuous.length + unknown];
      return Math.abs(tried[unknown] - size * endSlope - values[input]) / 4;
    }
    // The last cubic misses this end by u⁗ h² (h + h₋)² / 24, and this one errs by u⁗ h⁴ / 384.
    // A step shorter than the last gets no credit for that, as the miss may be a jump within it.
    const miss = Math.abs(tried[unknown] - inputValue(previous, input, step.end));
    return (miss / 16) * Math.max(0.5, size / (step.end - previous.start)) ** 2;
  }
}
