import type { StepRule } from './model.js';

/** The nearest whole multiple of an internal step, or the step itself if there is none. */
export function fitToGrid(step: number, grid: number): number {
  return grid > 0 ? Number((Math.max(1, Math.round(step / grid)) * grid).toPrecision(15)) : step;
}

/** The macro-step of a run of this length. */
export function stepByRule({ steps, grid }: StepRule, duration: number): number {
  return fitToGrid(duration / steps, grid);
}
