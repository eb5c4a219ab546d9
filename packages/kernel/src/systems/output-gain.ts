import type { LaneArray, Lanes, Variable } from '@couplet/compiler/internal/lanes';
import { STEP_RULE } from '@couplet/core/internal';
import { TIGHTENING } from '@couplet/integrators/internal';
import type { StepTimes } from '../step-times.js';

/** The tolerance is tightened to this many ulp at most. */
const FINEST_IN_ULPS = 4096;

/**
 * An output may magnify the errors of the states, as the torque of a stiff clutch does those of two
 * speeds. Error control would take that for an error of the coupling, and keep the steps short. So
 * while they are, the gain is measured, and the integrator's tolerance tightened to match.
 */
export class OutputGain {
  readonly tightening: Variable;
  private readonly peaks: LaneArray;

  /** `relative` is the integrator's tolerance. */
  constructor(
    private readonly lanes: Lanes,
    private readonly step: StepTimes,
    outputCount: number,
    private readonly relative: number,
  ) {
    this.tightening = lanes.variable();
    this.peaks = lanes.array(outputCount);
  }

  reset(): void {
    this.tightening.set(1);
    this.lanes.assign(this.peaks, () => 0);
  }

  /** Looks at the state at the end of an accepted step. */
  observe(state: LaneArray, outputsOf: (state: LaneArray) => LaneArray): void {
    const { lanes, step, peaks, relative } = this;
    const measure = (): void => {
      const outputs = outputsOf(state);
      const plain = lanes.arrayOf(peaks.length, (index) => outputs.get(index));
      // Each state moves by a share of its own, so that the moves do not cancel in a difference.
      const moved = outputsOf(
        lanes.arrayOf(state.length, (index) => {
          const share = lanes.fromIndex(index).add(1).mul(Math.SQRT2);
          return share
            .sub(share.floor())
            .mul(2 * relative)
            .add(1)
            .mul(state.get(index));
        }),
      );
      lanes.assign(peaks, (index) => plain.get(index).abs().max(peaks.get(index)));
      const gain = lanes.reduce(peaks.length, 1, (most, index) => {
        const change = moved.get(index).sub(plain.get(index)).abs();
        const excess = change.div(peaks.get(index).mul(TIGHTENING * relative));
        return excess.isFinite().select(excess.max(most), most);
      });
      const most = relative / (FINEST_IN_ULPS * lanes.target.epsilon);
      this.tightening.set(gain.min(Math.max(1, most)));
    };
    const isShort = step.length.get().lt(STEP_RULE.shortShare * step.largest);
    lanes.where(isShort.or(this.tightening.get().gt(1)), lanes.seldom(measure));
  }
}
