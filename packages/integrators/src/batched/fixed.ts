import type { LaneArray, Mask, Value, Variable } from '@couplet/compiler/internal/lanes';
import { FIXED_STEP_SLACK } from '../control.js';
import type { Tableau } from '../tableaux/index.js';
import { attemptStep } from './attempt.js';
import type { LaneIntegrator, LaneProblem } from './lane-ode.js';

/** Crosses the whole interval in one step. */
export class SingleStep implements LaneIntegrator {
  readonly isResumable = false;
  readonly checksState = false;
  readonly state: LaneArray;

  constructor(
    private readonly problem: LaneProblem,
    private readonly tableau: Tableau,
  ) {
    this.state = problem.lanes.array(problem.ode.size);
  }

  reset(): void {}

  begin(): void {}

  advance(): void {
    const { lanes, ode, initial, onStep } = this.problem;
    const length = this.reached();
    const leg = { state: initial, from: lanes.number(0), to: length, length };
    if (ode.size === 0) return onStep?.({ ...leg, stateAt: () => initial, polynomial: () => [] });
    const attempt = attemptStep(lanes, ode, this.tableau, leg);
    onStep?.(attempt);
    lanes.each(ode.size, (index) => this.state.overwrite(index, attempt.state.get(index)));
  }

  running(): Mask {
    return this.problem.lanes.mask(false);
  }

  reached(): Value {
    return this.problem.length.get();
  }
}

/** The steps after which a lane that is no longer finite is noticed, and others get their turn. */
const STEPS_AT_A_TIME = 256;

/** While all lanes have this many steps left, they take them without a test in between. */
const STRIDE = 16;

/** Takes equal steps of at most `largestStep`. */
export class EqualSteps implements LaneIntegrator {
  readonly isResumable = true;
  readonly checksState = true;
  readonly state: LaneArray;
  private readonly size: Variable;
  private readonly taken: Variable;
  private readonly count: Variable;

  constructor(
    private readonly problem: LaneProblem,
    private readonly tableau: Tableau,
    private readonly largestStep: number,
  ) {
    const { lanes, ode } = problem;
    this.state = lanes.array(ode.size);
    this.size = lanes.variable();
    this.taken = lanes.variable();
    this.count = lanes.variable();
  }

  reset(): void {
    this.taken.set(0);
    this.count.set(0);
  }

  begin(): void {
    const { lanes, initial, length } = this.problem;
    const ceiling = (value: Value): Value => value.neg().floor().neg();
    const count = ceiling(length.get().div(this.largestStep).sub(FIXED_STEP_SLACK)).max(1);
    this.count.set(count);
    this.size.set(length.get().div(count));
    this.taken.set(0);
    lanes.assign(this.state, (index) => initial.get(index));
  }

  advance(): void {
    const { lanes, onFailure } = this.problem;
    const wasRunning = this.running();
    const allowed = this.taken.get().add(STEPS_AT_A_TIME).min(this.count.get());
    lanes.loop(() => {
      lanes.breakIfAny(this.taken.get().add(STRIDE).le(allowed).not());
      lanes.loop(() => this.step(), STRIDE);
    });
    lanes.loop(() => {
      const goesOn = this.taken.get().lt(allowed);
      lanes.breakUnlessAny(goesOn);
      lanes.whereMostlyAll(goesOn, () => this.step());
    });
    const isFinite = lanes.every(this.state.length, (index) => this.state.get(index).isFinite());
    lanes.where(wasRunning.andNot(isFinite), () => {
      this.count.set(0);
      onFailure('non-finite');
    });
  }

  running(): Mask {
    return this.taken.get().lt(this.count.get());
  }

  reached(): Value {
    return this.taken.get().mul(this.size.get());
  }

  private step(): void {
    const { lanes, ode, onStep } = this.problem;
    const from = this.reached();
    this.taken.increase(1);
    const leg = { state: this.state, from, to: this.reached(), length: this.size.get() };
    const attempt = attemptStep(lanes, ode, this.tableau, leg);
    onStep?.(attempt);
    lanes.assign(this.state, (index) => attempt.state.get(index));
  }
}
