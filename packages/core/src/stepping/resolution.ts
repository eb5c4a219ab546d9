import type { Warn } from '../contracts/doubts.js';
import type { Tolerance } from '../contracts/options.js';
import type { Coupling } from '../coupling/coupling.js';
import type { Signal } from '../coupling/signal.js';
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

/** The worst that one signal has shown so far. */
class SignalRecord {
  peak = 0;
  mismatch = 0;
  error = 0;
  /** The start of the step with that error. */
  time = 0;

  constructor(readonly signal: Signal) {}
}

/** The input whose error is the largest share of its signal's size. */
interface Finding {
  readonly record: SignalRecord;
  readonly size: number;
  readonly share: number;
}

/** Notices signals that are too fast for the macro-step, or too small for the tolerance. */
export class ResolutionWatch {
  private readonly records: readonly SignalRecord[];

  constructor(
    private readonly coupling: Coupling,
    private readonly tolerance: Tolerance,
  ) {
    this.records = coupling.signals.map((signal) => new SignalRecord(signal));
  }

  /** Looks at the step that is about to be accepted. `isUnchecked`: nothing bounds its errors. */
  observe(isUnchecked: boolean): void {
    const { records } = this;
    const { outputs, step } = this.coupling;
    for (let i = 0; i < records.length; i++) {
      const record = records[i];
      const { signal } = record;
      const source = dispatch(signal.wire, outputs);
      record.peak = Math.max(record.peak, Math.abs(source), Math.abs(signal.value));
      record.mismatch = Math.max(record.mismatch, Math.abs(signal.endValue - source));
      // Without dense output, a step after a jump shows its error in how it predicts the next.
      if (isUnchecked && (signal.wire.isDense || !signal.isFree) && signal.error > record.error) {
        record.error = signal.error;
        record.time = step.start;
      }
    }
  }

  /** Says what the steps so far give reason to say. */
  report(warn: Warn, advice: string): void {
    const { relative } = this.tolerance;
    const { coarse, unresolved } = RESOLUTION_RULE;
    const small = this.worst('mismatch', Math.max(unresolved, relative / unresolved));
    if (small && this.tolerance.followsSize) {
      return warn(
        'accuracy-missed',
        `The signal on "${this.nameOf(small)}" was too rough to be solved for closely, so the ` +
          'results may be far off. Try a shorter --step, or --accuracy off.',
      );
    }
    if (small) return warn('below-tolerance', this.describeSmall(small));
    const fast = this.worst('error', coarse);
    if (fast) {
      warn(
        'step-too-long',
        `The macro-step is too long for the signal on "${this.nameOf(fast)}", which jumps or ` +
          `changes quickly near t = ${fast.record.time}, so the results may be ` +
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
  private worst(kind: 'mismatch' | 'error', threshold: number): Finding | undefined {
    const outputOf = ({ signal }: SignalRecord): string => signal.wire.connection.output.name;
    const sizes = new Map<string, number>();
    for (const record of this.records) {
      sizes.set(outputOf(record), Math.max(sizes.get(outputOf(record)) ?? 0, record.peak));
    }
    let worst: Finding | undefined;
    for (const record of this.records) {
      const size = sizes.get(outputOf(record)) ?? 0;
      const share = record[kind] / size;
      if (size > RESOLUTION_RULE.negligible && share > (worst?.share ?? threshold))
        worst = { record, size, share };
    }
    return worst;
  }

  private nameOf({ record }: Finding): string {
    return connectionName(record.signal.wire.connection);
  }
}
