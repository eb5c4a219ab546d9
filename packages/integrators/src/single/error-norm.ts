import { MAX_JUMP_CHANGE } from '../control.js';
import type { CheckedOptions } from '../options.js';
import type { Stepper } from './stepper.js';

/** Measures a step's error against a tolerance. */
export class ErrorNorm {
  constructor(private readonly tolerance: CheckedOptions['tolerance']) {}

  /** The error of the last attempt, where 1 is the tolerance. NaN if the step is not finite. */
  of(stepper: Stepper): number {
    const { to, error } = stepper;
    let sum = 0;
    for (let index = 0; index < to.length; index++) {
      if (!Number.isFinite(to[index]) || !Number.isFinite(error[index])) return NaN;
      const share = this.shareOf(stepper, index);
      sum += share * share;
    }
    return sum === 0 ? 0 : Math.sqrt(sum / to.length);
  }

  /** The state with the largest error in the last attempt. */
  worstState(stepper: Stepper): number {
    let worst = 0;
    for (let index = 1; index < stepper.to.length; index++) {
      if (this.shareOf(stepper, index) > this.shareOf(stepper, worst)) worst = index;
    }
    return worst;
  }

  private shareOf({ from, to, error }: Stepper, index: number): number {
    if (error[index] === 0) return 0;
    const size = Math.max(Math.abs(from[index]), Math.abs(to[index]));
    return Math.abs(error[index]) / (this.tolerance.absolute + this.tolerance.relative * size);
  }
}

/** Whether the last attempt changed every state so little that it cannot be close to a pole. */
export function barelyMoved({ from, to }: Stepper): boolean {
  return from.every(
    (value, index) => Math.abs(to[index] - value) <= MAX_JUMP_CHANGE * Math.max(Math.abs(value), 1),
  );
}
