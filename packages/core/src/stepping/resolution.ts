import type { Warn } from '../contracts/doubts.js';
import type { Tolerance } from '../contracts/options.js';
import type { Coupling } from '../coupling/coupling.js';
import { connectionName, dispatch } from '../coupling/wiring.js';

/** When a signal counts as too fast or too small. */
export const RESOLUTION_RULE = {
  /** The share of a signal's size from which an error within a step is reported. */
  coarse: 1e-3,
  /** The same for an accepted mismatch between an input and its source. */
  unresolved: 1e-2,
  /** A signal that never exceeds this is taken for the rounding of a zero. */
  negligible: 1e-13,
} as const;

/** The input whose error is the largest share of its signal's size. */
interface Finding {
  readonly unknown: number;
  readonly size: number;
  readonly share: number;
}

/** Notices signals that are too fast for the macro-step, or too small for the tolerance. */
export class ResolutionWatch {
  private readonly peaks: Float64Array;
  private readonly mismatches: Float64Array;
  private readonly errors: Float64Array;
  /** The start of the step with each input's largest error. */
  private readonly times: Float64Array;

  constructor(
    private readonly coupling: Coupling,
    private readonly tolerance: Tolerance,
  ) {
    const count = coupling.continuous.length;
    this.peaks = new Float64Array(count);
    this.mismatches = new Float64Array(count);
    this.errors = new Float64Array(count);
    this.times = new Float64Array(count);
  }

  /** Looks at the step that is about to be accepted. `unchecked` has errors that nothing bounds. */
  observe(unchecked: Float64Array | undefined): void {
    const { coupling, peaks, mismatches, errors } = this;
    for (let i = 0; i < peaks.length; i++) {
      const value = dispatch(coupling.wireOf(i), coupling.outputs);
      const startValue = coupling.values[coupling.continuous[i]];
      peaks[i] = Math.max(peaks[i], Math.abs(value), Math.abs(startValue));
      mismatches[i] = Math.max(mismatches[i], Math.abs(coupling.tried[i] - value));
      // Without dense output, a step after a jump shows its error in how it predicts the next.
      const isKnown = coupling.wireOf(i).isDense || !coupling.isFree[coupling.continuous[i]];
      const error = unchecked && isKnown ? unchecked[i] : 0;
      if (error > errors[i]) {
        errors[i] = error;
        this.times[i] = coupling.step.start;
      }
    }
  }

  /** Says what the steps so far give reason to say. */
  report(warn: Warn, advice: string): void {
    const { relative } = this.tolerance;
    const { coarse, unresolved } = RESOLUTION_RULE;
    const small = this.worst(this.mismatches, Math.max(unresolved, relative / unresolved));
    if (small && this.tolerance.followsSize) {
      return warn(
        'accuracy-missed',
        `The signal on "${this.nameOf(small)}" was too rough to be solved for closely, so the ` +
          'results may be far off. Try a shorter --step, or --accuracy off.',
      );
    }
    if (small) return warn('below-tolerance', this.describeSmall(small));
    const fast = this.worst(this.errors, coarse);
    if (fast) {
      warn(
        'step-too-long',
        `The macro-step is too long for the signal on "${this.nameOf(fast)}", which jumps or ` +
          `changes quickly near t = ${this.times[fast.unknown]}, so the results may be ` +
          `inaccurate. ${advice}`,
      );
    }
  }

  private describeSmall(finding: Finding): string {
    const { absolute, relative } = this.tolerance;
    const { size, share } = finding;
    const opening = `The signal on "${this.nameOf(finding)}" stays within ${size.toPrecision(2)} of 0`;
    // Only a test of the whole residual's norm lets one component miss its own tolerance.
    if (share * size > 2 * (absolute + relative * size)) {
      return (
        `${opening}, and larger signals drown it in this scheme's test, so the results may be far ` +
        'off. Try --scheme predictive, or a tighter --tolerance.'
      );
    }
    const suggestion = 10 ** Math.floor(Math.log10(size) - 6);
    return (
      `${opening}, too small for the absolute tolerance ${absolute}, so the results may be far ` +
      `off. Try --atol ${suggestion.toExponential(0)}.`
    );
  }

  /** Outputs of one name are sized together, or the quiet end of a chain would always stand out. */
  private worst(errors: Float64Array, threshold: number): Finding | undefined {
    const kinds = Array.from(errors, (_, i) => this.coupling.wireOf(i).connection.output.name);
    const sizes = new Map<string, number>();
    kinds.forEach((kind, i) => sizes.set(kind, Math.max(sizes.get(kind) ?? 0, this.peaks[i])));
    let worst: Finding | undefined;
    for (const [unknown, kind] of kinds.entries()) {
      const size = sizes.get(kind) ?? 0;
      const share = errors[unknown] / size;
      if (size > RESOLUTION_RULE.negligible && share > (worst?.share ?? threshold))
        worst = { unknown, size, share };
    }
    return worst;
  }

  private nameOf({ unknown }: Finding): string {
    return connectionName(this.coupling.wireOf(unknown).connection);
  }
}
