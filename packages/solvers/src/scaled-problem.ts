import type { NonlinearProblem } from '@couplet/core';
import { BestIterate } from './best-iterate.js';
import type { Point } from './point.js';
import { addScaled, norm } from './vectors.js';

/** For each residual, the unknowns besides its own that it may depend on. */
export type Dependencies = readonly (readonly number[])[];

/** A scale is followed once it has drifted by this factor, since history must then be converted. */
const SCALE_DRIFT = 4;
const MAX_RETREATS = 24;

/**
 * The caller's problem in variables of order one, which is all that methods see.
 * Units are powers of two, so that converting loses no bit.
 */
export class ScaledProblem {
  readonly best: BestIterate;
  private readonly units: Float64Array;
  private readonly factors: Float64Array;
  private readonly x: Float64Array;
  private readonly f: Float64Array;

  constructor(
    private problem: NonlinearProblem,
    readonly size: number,
  ) {
    this.best = new BestIterate(size);
    this.units = new Float64Array(size).fill(1);
    this.factors = new Float64Array(size);
    this.x = new Float64Array(size);
    this.f = new Float64Array(size);
  }

  /** Takes the next problem. If the units change, returns what scaled values are multiplied by. */
  setProblem(problem: NonlinearProblem): Float64Array | undefined {
    this.problem = problem;
    if (!this.scaleHasDrifted()) return undefined;
    const { units, factors } = this;
    for (let i = 0; i < this.size; i++) {
      const unit = 2 ** Math.round(Math.log2(this.typicalSize(i)));
      factors[i] = units[i] / unit;
      units[i] = unit;
    }
    return factors;
  }

  dependencies(): Dependencies | undefined {
    return this.problem.dependencies?.();
  }

  toScaled(values: Float64Array, scaled: Float64Array): void {
    for (let i = 0; i < this.size; i++) scaled[i] = values[i] / this.units[i];
  }

  fromScaled(scaled: Float64Array, values: Float64Array): void {
    for (let i = 0; i < this.size; i++) values[i] = scaled[i] * this.units[i];
  }

  /** Fills in the residual at `point.x`, and says whether it is finite. */
  evaluate(point: Point): boolean {
    const { x, f, units, size } = this;
    let isFinite = true;
    for (let i = 0; i < size; i++) {
      x[i] = point.x[i] * units[i];
      isFinite &&= Number.isFinite(x[i]);
      // An entry that the caller forgets to write must not pass for a small residual.
      f[i] = NaN;
    }
    if (isFinite) this.problem.residual(x, f);
    this.toScaled(f, point.f);
    point.norm = norm(point.f);
    return point.norm < Infinity;
  }

  /** Evaluates `trial` at `from` + length × direction. */
  probe(trial: Point, from: Point, length: number, direction: Float64Array): boolean {
    addScaled(trial.x, from.x, length, direction);
    return this.evaluate(trial);
  }

  /** Evaluates `trial`, and draws it back towards `from` while its residual is not finite. */
  evaluateOrRetreat(trial: Point, from: Point): boolean {
    for (let retreat = 0; retreat < MAX_RETREATS; retreat++) {
      if (this.evaluate(trial)) return true;
      const kept = retreat < 4 ? 0.5 : 0.2;
      for (let i = 0; i < this.size; i++) trial.x[i] = from.x[i] + kept * (trial.x[i] - from.x[i]);
    }
    return false;
  }

  /** Whether an evaluated point passes the caller's test, and not just by being huge. */
  isSolvedBy(point: Point): boolean {
    if (point.norm === Infinity) return false;
    const { x, f, units, size } = this;
    for (let i = 0; i < size; i++) {
      x[i] = point.x[i] * units[i];
      f[i] = point.f[i] * units[i];
    }
    if (!this.problem.converged(x, f)) return false;
    return !(this.best.isRunaway(point) && this.passesBySize());
  }

  /** Tells the caller's monitor the norm of the residual, in the caller's units. */
  report(iteration: number, point: Point): void {
    if (!this.problem.monitor) return;
    this.fromScaled(point.f, this.f);
    this.problem.monitor(iteration, norm(this.f));
  }

  /** Whether the residual in hand, known only to the rounding of x, would fail at the best iterate. */
  private passesBySize(): boolean {
    const { x, f, problem } = this;
    for (let i = 0; i < this.size; i++) {
      f[i] = Math.max(Math.abs(f[i]), Number.EPSILON * Math.abs(x[i]));
    }
    if (!problem.converged(x, f)) return false;
    this.fromScaled(this.best.x, x);
    return !problem.converged(x, f);
  }

  private typicalSize(index: number): number {
    const size = this.problem.scale?.[index] ?? 1;
    return size > 1e-300 && size < 1e300 ? size : 1;
  }

  private scaleHasDrifted(): boolean {
    for (let i = 0; i < this.size; i++) {
      const typical = this.typicalSize(i);
      if (typical > SCALE_DRIFT * this.units[i] || SCALE_DRIFT * typical < this.units[i])
        return true;
    }
    return false;
  }
}
