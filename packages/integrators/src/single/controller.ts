import * as control from '../control.js';
import type { IntegrationFailure, IntegratorCounts } from '../ode.js';
import { barelyMoved, type ErrorNorm } from './error-norm.js';
import type { Path } from './path.js';
import type { Stepper } from './stepper.js';

/** Chooses the steps of an integration. */
export interface Controller {
  /** Begins the path's interval. `replay` says that the path still holds steps that cross it. */
  begin(path: Path, replay: boolean): void;
  /** Adds one step to the path and leaves it in the stepper, or says why it cannot. */
  takeStep(path: Path, stepper: Stepper): IntegrationFailure | undefined;
}

/** The number of equal steps, of at most `step`, that cross a length. */
export function countSteps(length: number, step: number): number {
  return Math.max(1, Math.ceil(length / step - control.FIXED_STEP_SLACK));
}

/** Equal steps, for a method without an error estimate. */
export class FixedController implements Controller {
  private count = 1;

  constructor(
    private readonly norm: ErrorNorm,
    private readonly largestStep: number,
  ) {}

  begin(path: Path): void {
    this.count = countSteps(path.length, this.largestStep);
  }

  takeStep(path: Path, stepper: Stepper): IntegrationFailure | undefined {
    const next = path.length * ((path.count + 1) / this.count);
    path.attempt(stepper, path.reached, next);
    if (Number.isNaN(this.norm.of(stepper))) return 'non-finite';
    path.extend(next);
    return undefined;
  }
}

/** Steps as long as the tolerance allows, or those of last time while they nearly meet it. */
export class AdaptiveController implements Controller {
  /** The length to try next, or 0 where nothing is known. */
  private proposal = 0;
  private replaying = false;
  private jumpSteps = 0;
  private nonFiniteTrials = 0;

  constructor(
    private readonly norm: ErrorNorm,
    private readonly largestStep: number,
    private readonly errorOrder: number,
    private readonly counts: IntegratorCounts,
  ) {}

  begin(path: Path, replay: boolean): void {
    this.proposal ||= control.FIRST_STEP_SHARE * path.length;
    this.replaying = replay;
    this.jumpSteps = 0;
    this.nonFiniteTrials = 0;
  }

  takeStep(path: Path, stepper: Stepper): IntegrationFailure | undefined {
    if (!this.replaying) return this.search(path, stepper, control.MAX_FACTOR);
    const next = path.formerNext;
    path.attempt(stepper, path.reached, next);
    const error = this.norm.of(stepper);
    if (error <= control.REPLAY_SLACK) {
      path.extend(next);
      return undefined;
    }
    this.replaying = false;
    this.reject(next - path.reached, error);
    return this.search(path, stepper, 1);
  }

  private search(path: Path, stepper: Stepper, mostGrowth: number): IntegrationFailure | undefined {
    const { reached } = path;
    const shortest = Math.max(
      control.MIN_STEP_SHARE * reached,
      control.MIN_FIRST_STEP_SHARE * path.length,
      Number.MIN_VALUE,
    );
    for (; ; mostGrowth = 1) {
      const wanted = Math.max(Math.min(this.proposal, this.largestStep), shortest);
      const next = this.endOfStep(path, wanted);
      const length = next - reached;
      path.attempt(stepper, reached, next);
      const error = this.norm.of(stepper);
      const isShortest = wanted === shortest;
      if (error <= 1 || (isShortest && this.mayCrossJump(stepper, error))) {
        const factor = Math.min(this.factorFor(error), mostGrowth);
        // A step that the interval's end cut short says little about longer ones.
        this.proposal = factor < 1 ? length * factor : Math.max(length * factor, wanted);
        path.extend(next);
        return undefined;
      }
      this.reject(length, error);
      if (isShortest || this.nonFiniteTrials > control.MAX_NON_FINITE_TRIALS) {
        this.proposal = 0;
        return Number.isNaN(error) ? 'non-finite' : 'step-too-small';
      }
    }
  }

  private endOfStep({ reached, length }: Path, wanted: number): number {
    const stretched = Math.min(
      wanted * (1 + control.STRETCH),
      this.largestStep * (1 + control.FIXED_STEP_SLACK),
    );
    return length - reached <= stretched ? length : Math.min(reached + wanted, length);
  }

  private mayCrossJump(stepper: Stepper, error: number): boolean {
    return (
      !Number.isNaN(error) && barelyMoved(stepper) && ++this.jumpSteps <= control.MAX_JUMP_STEPS
    );
  }

  private reject(length: number, error: number): void {
    this.counts.rejected++;
    if (Number.isNaN(error)) this.nonFiniteTrials++;
    // Rounding may lengthen a step of a few ulp, so the proposal must fall in its own right.
    this.proposal = Math.min(length, this.proposal) * this.factorFor(error);
  }

  private factorFor(error: number): number {
    const factor = control.SAFETY * error ** (-1 / (this.errorOrder + 1));
    return factor > control.MIN_FACTOR ? factor : control.MIN_FACTOR;
  }
}
