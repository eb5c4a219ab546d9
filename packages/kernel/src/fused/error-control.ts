import type { Index, LaneArray, Mask, Value, Variable } from '@couplet/compiler/internal/lanes';
import {
  accuracyOf,
  doubtBit,
  ERROR_RULE,
  RESOLUTION_RULE,
  SIZE_RULE,
  type Accuracy,
} from '@couplet/core/internal';
import type { KernelContext } from './context.js';
import type { CoupledSystems } from './coupled-systems.js';
import type { LaneScheme } from './lane-scheme.js';

/** Judges the error of each solved step, as the orchestrator's `ErrorControl` does. */
export class ErrorControl {
  /** Undefined if steps are not chosen by their error. */
  readonly accuracy: Accuracy | undefined;
  private readonly count: number;
  private readonly errors: LaneArray;
  /** The largest error of each input that nothing has bounded, and its largest mismatch. */
  private readonly unchecked: LaneArray | undefined;
  private readonly mismatches: LaneArray | undefined;
  private readonly lastMiss: Variable;
  /** The largest error of each input on a step that missed the accuracy, as the one before did. */
  private readonly missed: LaneArray;

  constructor(
    private readonly context: KernelContext,
    private readonly scheme: LaneScheme,
    private readonly systems: CoupledSystems,
  ) {
    const { lanes, job } = context;
    const { tolerance } = scheme.sizes;
    const count = (this.count = scheme.inputs.count);
    this.accuracy =
      count > 0 ? accuracyOf({ errorControl: false, ...job.settings }, tolerance) : undefined;
    this.errors = lanes.array(count);
    this.unchecked = scheme.iterates && !this.accuracy ? lanes.array(count) : undefined;
    this.mismatches = scheme.iterates && !tolerance.followsSize ? lanes.array(count) : undefined;
    this.lastMiss = lanes.variable();
    this.missed = lanes.array(this.accuracy ? count : 0);
  }

  reset(): void {
    const { lanes } = this.context;
    for (const array of [this.unchecked, this.mismatches, this.missed])
      if (array) lanes.assign(array, () => 0);
    this.lastMiss.set(NaN);
  }

  /** Estimates the error of each input over the solved step. Returns the lanes in which all are allowed. */
  measure(): Mask {
    const { lanes, layout, clock } = this.context;
    const { scheme, systems } = this;
    if (!this.accuracy && !this.unchecked) return lanes.mask(true);
    const isMet = lanes.flag(true);
    const note = (input: Index, error: Value): void => {
      this.errors.overwrite(input, error);
      if (this.accuracy) isMet.overwrite(isMet.get().and(error.le(this.allowed(input))));
    };
    if (scheme.iterates) {
      const outputs = lanes.array(layout.outputCount);
      systems.readOutputs('probed', outputs);
      const elapsed = clock.length.get().mul(ERROR_RULE.probeShare);
      systems.eachWire([...Array(this.count).keys()], (input, dispatch) => {
        const gap = scheme.inputs.at(input, elapsed).value.sub(dispatch(outputs));
        note(input, gap.abs().mul(ERROR_RULE.peakPerProbe));
      });
    } else {
      lanes.each(this.count, (i) =>
        note(i, scheme.endOf(i).sub(scheme.inputs.values.get(i)).abs()),
      );
    }
    return isMet.get();
  }

  /** The largest error, in units of what is allowed. */
  excess(): Value {
    return this.context.lanes.reduce(this.accuracy ? this.count : 0, 0, (most, i) => {
      const error = this.errors.get(i);
      return error
        .eq(0)
        .select(0, error.div(this.allowed(i)).min(Infinity))
        .max(most);
    });
  }

  /** Looks at the step that is about to be accepted. */
  observe(): void {
    const { lanes } = this.context;
    const { unchecked, mismatches, scheme } = this;
    if (unchecked) lanes.assign(unchecked, (i) => this.errors.get(i).max(unchecked.get(i)));
    if (mismatches)
      lanes.assign(mismatches, (i) => scheme.mismatchOf(i).abs().max(mismatches.get(i)));
  }

  /** Accepts a step that misses the accuracy although it is as short as can be. */
  acceptMiss(): void {
    const { lanes, clock } = this.context;
    const { scheme, accuracy } = this;
    const { sizes } = scheme;
    if (!accuracy) return;
    const isRepeated = clock.time.get().eq(this.lastMiss.get());
    this.lastMiss.set(clock.end.get());
    lanes.each(this.count, (i) => {
      const error = this.errors.get(i);
      const peak = scheme.endOf(i).abs().max(sizes.peaks.get(i));
      const misses = error.gt(this.allowed(i)).and(error.isFinite());
      const isRough = misses.and(isRepeated.or(error.le(peak.mul(ERROR_RULE.roughness))));
      sizes.allow(i, isRough.select(error.mul(ERROR_RULE.roughnessMargin / accuracy.share), 0));
      this.missed.set(i, misses.and(isRepeated).select(error, 0).max(this.missed.get(i)));
    });
  }

  /** The sum of the `doubtBit`s for which a run would warn. Outputs of one name are sized together. */
  doubts(): Value {
    const { lanes, layout } = this.context;
    const { peaks, largest, tolerance } = this.scheme.sizes;
    const { coarse, unresolved, negligible } = RESOLUTION_RULE;
    const rounding = largest.get().mul(SIZE_RULE.rounding);
    const isHarmless = lanes.every(this.missed.length, (i) =>
      this.missed.get(i).le(peaks.get(i).mul(coarse).max(rounding)),
    );
    const missed = isHarmless.select(0, doubtBit('accuracy-missed'));
    if (!this.unchecked && !this.mismatches) return missed;

    const kinds = new Map<string, number>();
    const rows = layout.wiring.slice(0, this.count).map(({ connection: { output } }, input) => {
      if (!kinds.has(output.name)) kinds.set(output.name, kinds.size);
      return [input, kinds.get(output.name) as number];
    });
    const sizes = lanes.arrayOf(kinds.size, () => 0);
    lanes.eachRow(rows, ([input, kind]) => {
      const source = peaks.get(input).add(this.mismatches?.get(input) ?? 0);
      sizes.overwrite(kind, source.max(sizes.get(kind)));
    });
    const exceeds = (errors: LaneArray | undefined, share: number): Mask => {
      const found = lanes.flag(false);
      lanes.eachRow(errors ? rows : [], ([input, kind]) => {
        const size = sizes.get(kind);
        found.overwrite(
          found
            .get()
            .or((errors as LaneArray).get(input).gt(size.mul(share)).and(size.gt(negligible))),
        );
      });
      return found.get();
    };
    const isSmall = exceeds(this.mismatches, Math.max(unresolved, tolerance.relative / unresolved));
    const ifFast = exceeds(this.unchecked, coarse).select(doubtBit('step-too-long'), 0);
    return isSmall.select(doubtBit('below-tolerance'), ifFast).add(missed);
  }

  private allowed(input: Index): Value {
    const { share, least, most } = this.accuracy as Accuracy;
    const { inputs, sizes } = this.scheme;
    const { followsSize, absolute, relative } = sizes.tolerance;
    const slack = ERROR_RULE.tolerances;
    const own = sizes.of(input);
    const end = this.scheme.endOf(input).abs();
    if (followsSize && most === Infinity)
      return end
        .max(own)
        .mul(sizes.shareOf(input))
        .mul(share + 2 * slack * relative);
    const value = end.max(inputs.values.get(input).abs());
    const size = own.min(most).max(least).max(value);
    const bound = followsSize
      ? value.add(own).mul(slack * relative)
      : value.mulAdd(slack * relative, slack * absolute);
    return size.mulAdd(share, bound).mul(sizes.shareOf(input));
  }
}
