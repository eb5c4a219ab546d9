import type { Coupling } from '../coupling/coupling.js';
import { STEP_RULE } from '../stepping/step-control.js';
import { normConverged, SCALE_DECAY, smallestScale } from './convergence.js';
import type { SignalSize } from './signal-size.js';
import type { SignalSizes } from './signal-sizes.js';
import { SolutionSeries } from './solution-series.js';

/** What sets one iterative scheme apart from another. */
export interface Iteration {
  readonly alwaysCloses: boolean;
  /** The typical size of each unknown, which `rescale` brings up to date. */
  readonly scale?: Float64Array;
  readonly series?: SolutionSeries | undefined;
  /** Lets the signals aim at a guess, and integrates on it. */
  guess(isRetry: boolean): void;
  rescale?(unknowns: Float64Array): void;
  /** Whether the guess passes the test, where that is known without the solver. */
  isGuessSolved?(): boolean;
  converged(unknowns: Float64Array, residual: Float64Array): boolean;
}

/** A signal that starts at 0 is followed through this many systems in a row before the solve. */
const MOST_SIZING_PASSES = 4;

export function integrateTrial(coupling: Coupling, sizes: SignalSizes): void {
  coupling.measureGaps();
  sizes.noteTrial();
}

/** The scheme of Eguillon, Lacabanne and Tromeur-Dervout, as published. */
export function published(coupling: Coupling, sizes: SignalSizes): Iteration {
  return {
    alwaysCloses: true,
    converged: (unknowns, residual) => normConverged(unknowns, residual, sizes.tolerance),
    guess() {
      // The paper's first call is on a parabola that comes back to the accepted value.
      for (const signal of coupling.signals) signal.aim(signal.value, 0 - signal.slope);
      integrateTrial(coupling, sizes);
      for (const signal of coupling.signals) signal.closeGaps();
      integrateTrial(coupling, sizes);
    },
  };
}

const isUnknown = (size: SignalSize): boolean => size.isUnknown;

/** Whether it is the first step since a restart, and nothing says how this input moves. */
const isStill = ({ signal }: SignalSize): boolean =>
  signal.isFree && !signal.wire.isDense && signal.endSlope === 0;

/** The default scheme: it starts from the last steps, continued, and tests each signal by itself. */
export class Predictive implements Iteration {
  readonly alwaysCloses = false;
  readonly scale: Float64Array;
  readonly series: SolutionSeries | undefined;

  constructor(
    private readonly coupling: Coupling,
    private readonly sizes: SignalSizes,
  ) {
    this.scale = new Float64Array(2 * coupling.signals.length);
    this.series = SolutionSeries.suits(coupling)
      ? new SolutionSeries(coupling, sizes, this.scale)
      : undefined;
  }

  guess(isRetry: boolean): void {
    const { coupling, sizes } = this;
    if (isRetry) for (const signal of coupling.signals) signal.aim(signal.value, 0);
    else if (!this.series?.guess()) this.continueCubics();
    const needsCare =
      sizes.tolerance.followsSize === true &&
      (sizes.each.some(isUnknown) || sizes.each.some(isStill));
    if (needsCare) this.findNewSignals();
    else integrateTrial(coupling, sizes);
  }

  rescale(unknowns: Float64Array): void {
    const { scale, sizes } = this;
    const { tolerance, each, stepSize } = sizes;
    for (let i = 0; i < scale.length; i++) {
      const typical = sizes.of(i).typical / (i < each.length ? 1 : stepSize);
      scale[i] = tolerance.followsSize
        ? Math.max(typical, Math.abs(unknowns[i]))
        : Math.max(smallestScale(tolerance), Math.abs(unknowns[i]), SCALE_DECAY * scale[i]);
    }
  }

  isGuessSolved(): boolean {
    return this.sizes.areGapsClosed();
  }

  converged(unknowns: Float64Array, residual: Float64Array): boolean {
    return this.sizes.worstOf(unknowns, residual).excess <= 1;
  }

  private continueCubics(): void {
    const { signals, length, lastLength } = this.coupling;
    const isOutOfReach = length > STEP_RULE.extrapolationReach * lastLength;
    for (const signal of signals) {
      if (isOutOfReach || signal.isFree)
        signal.aim(signal.value + signal.slope * length, signal.slope);
      else signal.aim(signal.continuedValue(length), signal.continuedSlope(length));
    }
  }

  /** Gives a size, and a guess, to the signals that leave 0 in this step. */
  private findNewSignals(): void {
    const { coupling, sizes } = this;
    let fresh = sizes.each.filter(isUnknown);
    integrateTrial(coupling, sizes);
    // An input whose guess passes would stand still while its source drifts away, and then jump.
    if (sizes.areGapsClosed()) this.followSources(sizes.each.filter(isStill));
    for (let pass = 0; pass < MOST_SIZING_PASSES; pass++) {
      const sized = fresh.filter(
        (size) => !size.isUnknown && Number.isFinite(size.signal.slopeGap),
      );
      fresh = fresh.filter(isUnknown);
      if (!this.followSources(sized)) return;
    }
  }

  /** Lets these inputs end where their sources have. Returns whether any has moved. */
  private followSources(followers: readonly SignalSize[]): boolean {
    const moved = followers.filter(({ signal }) => signal.closeGaps());
    if (moved.length > 0) integrateTrial(this.coupling, this.sizes);
    return moved.length > 0;
  }
}
