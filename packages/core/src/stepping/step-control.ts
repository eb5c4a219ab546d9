import type { TimeSpan } from '../contracts/options.js';
import { countingGrid, SNAP, timeOnGrid, type CountingGrid } from './time-grid.js';

/** The constants of macro-step control. */
export const STEP_RULE = {
  /** The paper's factors after a converged and after a failed solve. */
  growth: 1.3,
  halving: 0.5,
  /** The smallest step, as a share of the largest, and in units of the time's own rounding. */
  floor: 1e-9,
  floorInRoundings: 64,
  /**
   * This many rejected attempts end the run, which only creeps, if they fall within one largest
   * step, within this share of the run, and between two known jumps.
   */
  mostRejections: 10_000,
  creepingShare: 0.01,
  /** The step after a jump that error control has narrowed down, as a share of the largest. */
  afterJump: 1e-3,
  /** A solve that fails on a step below this share of the largest has met a rough signal. */
  roughStep: 1e-3,
  /** The bounds and the margin of a change that follows from an error estimate. */
  mostGrowth: 2,
  mostShrinking: 0.1,
  safety: 0.8,
  /** Extrapolating a cubic further than this many of its own lengths only magnifies noise. */
  extrapolationReach: 4,
  /**
   * A step that is aimed at a crossing ends one floor after it. Each time that no switch has flipped
   * there, the next goes this many times further, up to this share of the largest step.
   */
  overshootGrowth: 4,
  mostOvershoot: 1e-3,
  /** A step below this share of the largest is short. */
  shortShare: 0.25,
  /**
   * Cubics do not damp a ringing of very stiff couplings, which then keeps the steps short. So after
   * this many short steps in a row, one step has parabolas, which damp it. The number doubles each
   * time, up to the most.
   */
  leastRingingSteps: 16,
  mostRingingSteps: 256,
  /** How often one step is aimed anew. */
  mostAims: 20,
} as const;

/** The factor that brings an error of order 4, in units of its tolerance, below 1. */
export function factorForError(error: number): number {
  const ideal = STEP_RULE.safety / Math.sqrt(Math.sqrt(error));
  return Math.min(STEP_RULE.mostGrowth, Math.max(STEP_RULE.mostShrinking, ideal));
}

/** The time within which rejected attempts are counted together. */
export function creepingTime({ start, stop, step }: TimeSpan): number {
  return Math.min(step, STEP_RULE.creepingShare * (stop - start));
}

/** Chooses where macro-steps end. Equal steps count from one anchor, so they do not drift. */
export class StepControl {
  readonly largest: number;
  /** The length that the next step is planned to have. */
  size = NaN;
  private readonly creepingTime: number;
  private grid: CountingGrid;
  private count = 0;
  /** The rejected attempts since a time that is less than `creepingTime` ago. */
  private rejections = { since: -Infinity, count: 0 };

  constructor({ start, stop, step }: TimeSpan) {
    this.largest = Math.min(step, stop - start);
    this.size = this.largest;
    this.creepingTime = creepingTime({ start, stop, step });
    this.grid = countingGrid(start, this.size);
  }

  /** How close two times must be to count as one. */
  get snap(): number {
    return SNAP * this.size;
  }

  /** The end of the next step, which never passes `limit`. */
  nextEnd(limit: number): number {
    const end = this.plannedEnd();
    return end >= limit - this.snap ? limit : end;
  }

  /** Moves on to `end`, with a next step `factor` times as long. */
  accept(end: number, factor: number): void {
    const isAsPlanned = Math.abs(end - this.plannedEnd()) <= this.snap;
    const size = Math.min(this.largest, Math.max(this.floor(end), this.size * factor));
    if (isAsPlanned && size === this.size) this.count++;
    else this.restart(end, size);
  }

  /** Shortens the step from `start` to `end`. Returns false if it is already at the floor. */
  reject(start: number, end: number, factor: number): boolean {
    const size = Math.min(this.size, end - start);
    const floor = this.floor(start);
    if (size * STEP_RULE.halving < floor) return false;
    this.restart(start, Math.max(floor, size * factor));
    return true;
  }

  /** Counts a rejected attempt. Returns false if there have been too many for the headway made. */
  toleratesRejection(time: number): boolean {
    if (time - this.rejections.since >= this.creepingTime)
      this.rejections = { since: time, count: 0 };
    return ++this.rejections.count < STEP_RULE.mostRejections;
  }

  /** A known jump is headway, however close to the last. */
  passJump(): void {
    this.rejections.since = -Infinity;
  }

  /** Plans the next step from `time` to be at least this share of the largest. */
  lengthen(time: number, share: number): void {
    this.restart(time, Math.max(this.size, share * this.largest));
  }

  private plannedEnd(): number {
    return timeOnGrid(this.grid, this.count + 1);
  }

  /** The smallest step. */
  floor(time: number): number {
    const rounding = Number.EPSILON * Math.abs(time);
    return Math.max(STEP_RULE.floor * this.largest, STEP_RULE.floorInRoundings * rounding);
  }

  private restart(anchor: number, size: number): void {
    this.grid = countingGrid(anchor, size);
    this.size = size;
    this.count = 0;
  }
}
