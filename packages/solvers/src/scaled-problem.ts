import type { NonlinearProblem } from '@couplet/core';
import { BestIterate } from './best-iterate.js';
import type { Point } from './point.js';
import { addScaled, maxNorm, norm } from './vectors.js';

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
  private readonly x: Float64Array;
  private readonly f: Float64Array;

  constructor(
    private problem: NonlinearProblem,
    readonly size: number,
  ) {
    this.best = new BestIterate(size);
    this.units = new Float64Array(size).fill(1);
    this.x = new Float64Array(size);
    this.f = new Float64Array(size);
  }

  /** Takes the next problem. If the units change, returns what scaled values are multiplied by. */
  setProblem(problem: NonlinearProblem): Float64Array | undefined {
    this.problem = problem;
    if (!this.scaleHasDrifted()) return undefined;
    return this.units.map((unit, i) => {
      this.units[i] = 2 ** Math.round(Math.log2(this.typicalSize(i)));
      return unit / this.units[i];
    });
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
    this.fromScaled(point.x, this.x);
    // An entry that the caller forgets to write must not pass for a small residual.
    this.f.fill(NaN);
    if (Number.isFinite(maxNorm(this.x))) this.problem.residual(this.x, this.f);
    this.toScaled(this.f, point.f);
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
    this.fromScaled(point.x, this.x);
    this.fromScaled(point.f, this.f);
    if (!this.problem.converged(this.x, this.f)) return false;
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
      const drift = this.typicalSize(i) / this.units[i];
      if (drift > SCALE_DRIFT || drift < 1 / SCALE_DRIFT) return true;
    }
    return false;
  }
}
