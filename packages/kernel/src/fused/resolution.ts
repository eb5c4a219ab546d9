import type { LaneArray, Mask } from '@couplet/compiler/internal/lanes';
import { RESOLUTION_RULE, type Wiring } from '@couplet/core/internal';
import type { KernelContext } from './context.js';
import type { CubicInputs } from './inputs.js';

/** On equal steps, the last cubic misses by this many times the error within the step. */
const MISS_PER_ERROR = 64;

/** Notices signals that are too fast for the macro-step, or too small for the tolerance. */
export class ResolutionWatch {
  private readonly peaks: LaneArray;
  /** The most by which each input ended off the last cubic, continued. */
  private readonly misses: LaneArray;
  private readonly guesses: LaneArray;

  constructor(
    private readonly context: KernelContext,
    private readonly wiring: Wiring,
    private readonly inputs: CubicInputs,
  ) {
    this.peaks = context.lanes.array(inputs.count);
    this.misses = context.lanes.array(inputs.count);
    this.guesses = context.lanes.array(inputs.count);
  }

  reset(): void {
    this.context.lanes.assign(this.peaks, () => 0);
    this.context.lanes.assign(this.misses, () => 0);
  }

  /** Notes the unknowns, which continue the last cubics. */
  noteGuess(): void {
    this.context.lanes.assign(this.guesses, (i) => this.inputs.unknowns.get(i));
  }

  /** Looks at the step that is about to be accepted. */
  observe(): void {
    const { lanes } = this.context;
    const { peaks, misses, guesses, inputs } = this;
    lanes.assign(peaks, (i) => inputs.dispatched.get(i).abs().max(peaks.get(i)));
    lanes.whereMostlyAll(inputs.continuesCubics(), () => {
      lanes.assign(misses, (i) =>
        inputs.unknowns.get(i).sub(guesses.get(i)).abs().max(misses.get(i)),
      );
    });
  }

  /** The lanes for which a run would warn. Outputs of one name are sized together. */
  isDoubtful(): Mask {
    const { lanes, job } = this.context;
    const { accuracy, tolerance } = job.settings;
    const { coarse, unresolved, negligible } = RESOLUTION_RULE;
    const kinds = this.wiring.map(({ connection }) => connection.output.name);
    let isDoubtful = lanes.mask(false);
    for (const kind of new Set(kinds)) {
      const members = [...kinds.keys()].filter((input) => kinds[input] === kind);
      const [size, miss] = [this.peaks, this.misses].map((array) =>
        members.map((input) => array.get(input)).reduce((a, b) => a.max(b)),
      );
      const isSmall = size.mul(unresolved).lt(tolerance.absolute);
      const isFast = miss
        .gt(size.mul(MISS_PER_ERROR * coarse))
        .and(lanes.mask(accuracy === undefined));
      isDoubtful = isDoubtful.or(isSmall.or(isFast).and(size.gt(negligible)));
    }
    return isDoubtful;
  }
}
