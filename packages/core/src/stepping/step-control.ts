import type { TimeSpan } from '../contracts/options.js';
import { gridTime, SNAP } from './time-grid.js';

/** The constants of macro-step control. */
export const STEP_RULE = {
  /** The paper's factors after a converged and after a failed solve. */
  growth: 1.3,
  halving: 0.5,
  /** The smallest step, as a share of the largest, and in units of the time's own rounding. */
  floor: 1e-9,
  floorInRoundings: 64,
  /** This many failed attempts within the time of one largest step end the run, which only creeps. */
  mostSetbacks: 10_000,
  /** The bounds and the margin of a change that follows from an error estimate. */
  mostGrowth: 2,
  mostShrinking: 0.1,
  safety: 0.8,
  /** Extrapolating a cubic further than this many of its own lengths only magnifies noise. */
  extrapolationReach: 4,
} as const;

/** The factor that brings an error of order 4, in units of its tolerance, below 1. */
export function factorForError(error: number): number {
  const ideal = STEP_RULE.safety / Math.sqrt(Math.sqrt(error));
  return Math.min(STEP_RULE.mostGrowth, Math.max(STEP_RULE.mostShrinking, ideal));
}

/** Chooses where macro-steps end. Equal steps count from one anchor, so they do not drift. */
export class StepControl {
  private readonly largest: number;
  private size: number;
  private anchor: number;
  private count = 0;
  /** The failed attempts since a time that is less than one largest step ago. */
  private setbacks = { since: -Infinity, count: 0 };

  constructor({ start, stop, step }: TimeSpan) {
    this.largest = Math.min(step, stop - start);
    this.size = this.largest;
    this.anchor = start;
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

  /** Counts a failed attempt. Returns false if there have been too many for the headway made. */
  toleratesSetback(time: number): boolean {
    if (time - this.setbacks.since >= this.largest) this.setbacks = { since: time, count: 0 };
    return ++this.setbacks.count < STEP_RULE.mostSetbacks;
  }

  private plannedEnd(): number {
    return gridTime(this.anchor, this.size, this.count + 1);
  }

  private floor(time: number): number {
    const rounding = Number.EPSILON * Math.abs(time);
    return Math.max(STEP_RULE.floor * this.largest, STEP_RULE.floorInRoundings * rounding);
  }

  private restart(anchor: number, size: number): void {
    this.anchor = anchor;
    this.size = size;
    this.count = 0;
  }
}
