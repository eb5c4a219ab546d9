import type { Warn } from '../contracts/doubts.js';
import type { Coupling } from '../coupling/coupling.js';
import { connectionName } from '../coupling/wiring.js';
import { smallestScale } from './convergence.js';
import type { SignalSizes } from './signal-sizes.js';

/** The residuals that one measurement takes. */
const SAMPLES = 7;
/** A roughness above this share of a signal's size is a jump, and no noise. */
const LOUDEST_NOISE = 1e-3;
/** A floor is raised only by this factor or more, so that a solve is repeated only a few times. */
const LEAST_RISE = 2;

/**
 * How closely systems that replay inexactly let their connections agree. No solver gets below that,
 * and a shorter step makes the slopes worse. It is measured when a solve fails, and reported.
 */
export class NoiseFloor {
  /** For a slope, the floor times the step, since differences divide the noise by the step. */
  private readonly levels: Float64Array;
  private readonly best: Float64Array;
  private readonly excess: Float64Array;
  private bestExcess = Infinity;
  private isRaised = false;
  private reported = 0;

  constructor(
    private readonly coupling: Coupling,
    private readonly sizes: SignalSizes,
    private readonly warn: Warn,
  ) {
    this.levels = new Float64Array(2 * coupling.signals.length);
    this.best = new Float64Array(2 * coupling.signals.length);
    this.excess = new Float64Array(2 * coupling.signals.length);
  }

  /** The part of a residual that stands out of the noise. The array is reused. */
  beyond(residual: Float64Array): Float64Array {
    if (!this.isRaised) return residual;
    for (let i = 0; i < residual.length; i++) {
      this.excess[i] = Math.max(0, Math.abs(residual[i]) - this.levels[i] / this.unitOf(i));
    }
    return this.excess;
  }

  begin(): void {
    this.bestExcess = Infinity;
  }

  /** To be told every residual of a solve, and its worst component in units of the tolerance. */
  observe(unknowns: Float64Array, residual: Float64Array, worst: number): void {
    const excess = this.isRaised
      ? this.sizes.worstOf(unknowns, this.beyond(residual)).excess
      : worst;
    if (excess >= this.bestExcess) return;
    this.bestExcess = excess;
    for (let i = 0; i < unknowns.length; i++) this.best[i] = unknowns[i];
  }

  /** Measures the noise where the failed solve came closest. Returns whether the floor has risen. */
  raise(): boolean {
    const { coupling, sizes, levels, best } = this;
    if (this.bestExcess === Infinity) return false;
    let hasRisen = false;
    for (const [i, roughness] of this.roughness().entries()) {
      const { isInexact, connection } = coupling.signalOf(i).wire;
      const level = 2 * roughness * this.unitOf(i);
      const signal = i % coupling.signals.length;
      const size = Math.max(
        Math.abs(best[signal]),
        sizes.of(i).peak,
        smallestScale(sizes.tolerance),
      );
      const matters = 2 * roughness > this.allowance(i) && level > LEAST_RISE * levels[i];
      if (!isInexact || !matters || level > LOUDEST_NOISE * size) continue;
      levels[i] = level;
      hasRisen = this.isRaised = true;
      // A system at rest gives only its rounding, however exactly it replays.
      if (level <= this.reported || sizes.of(i).mayBeRounding) continue;
      this.reported = 10 ** Math.ceil(Math.log10(level));
      this.warn(
        'noise',
        `The system ${connection.output.system} does not replay a step exactly, so the tolerance ` +
          `cannot be met on "${connectionName(connection)}". The coupling is solved down to ` +
          `that noise instead, which is up to ${this.reported.toExponential(0)} a step.`,
      );
    }
    return hasRisen;
  }

  /** The largest second differences along a line so short that a smooth residual has none. */
  private roughness(): Float64Array {
    const samples = Array.from({ length: SAMPLES }, (_, k) => {
      const unknowns = this.best.map((value, i) => value + k * this.allowance(i));
      const residual = new Float64Array(unknowns.length);
      this.coupling.aimAt(unknowns);
      this.coupling.measureGaps();
      this.coupling.readResidual(unknowns, residual);
      return residual;
    });
    const bendAt = (i: number, k: number): number =>
      Math.abs(samples[k][i] - 2 * samples[k + 1][i] + samples[k + 2][i]);
    return this.best.map((_, i) => Math.max(...samples.slice(2).map((_, k) => bendAt(i, k))));
  }

  private allowance(unknown: number): number {
    const { each, tolerance } = this.sizes;
    const size = this.sizes.of(unknown);
    const absolute = unknown < each.length ? size.absolute : size.absoluteOfSlope;
    return absolute + tolerance.relative * Math.abs(this.best[unknown]);
  }

  private unitOf(unknown: number): number {
    const { signals, length } = this.coupling;
    return unknown < signals.length ? 1 : length;
  }
}
