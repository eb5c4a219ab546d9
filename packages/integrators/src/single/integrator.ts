import { MAX_STEPS, STIFF_STEPS } from '../control.js';
import type {
  IntegrateOptions,
  IntegrationFailure,
  IntegrationStatus,
  Integrator,
  IntegratorCounts,
  IntegratorOptions,
  Ode,
} from '../ode.js';
import { checkOptions, type CheckedOptions } from '../options.js';
import { TABLEAUX } from '../tableaux/index.js';
import { AdaptiveController, countSteps, FixedController, type Controller } from './controller.js';
import { ErrorNorm } from './error-norm.js';
import { ExplicitStepper } from './explicit.js';
import { Path } from './path.js';
import { RosenbrockStepper } from './rosenbrock.js';
import type { Stepper } from './stepper.js';
import { StiffnessWatch } from './stiffness.js';

/** Makes an integrator for one ODE. Throws a `RangeError` if an option makes no sense. */
export function createIntegrator(ode: Ode, options: IntegratorOptions = {}): Integrator {
  return new SingleIntegrator(ode, checkOptions(options));
}

class SingleIntegrator implements Integrator {
  time = NaN;
  culprit = -1;
  readonly state: Float64Array;
  readonly counts: IntegratorCounts = { steps: 0, rejected: 0, evaluations: 0, jacobians: 0 };
  private readonly largestStep: number;
  private readonly norm: ErrorNorm;
  private readonly stepper: Stepper;
  private readonly path: Path;
  private readonly controller: Controller;
  private readonly watch: StiffnessWatch | undefined;
  /** Whether the stepper holds the path's last step, rather than a failed attempt at the next. */
  private holdsLastStep = false;

  constructor(ode: Ode, { method, tolerance, step }: CheckedOptions) {
    const { counts } = this;
    const tableau = TABLEAUX[method];
    const createStepper = (): Stepper =>
      tableau.kind === 'explicit'
        ? new ExplicitStepper(ode, tableau, counts)
        : new RosenbrockStepper(ode, tableau, counts);

    this.state = new Float64Array(ode.size);
    this.largestStep = step;
    this.norm = new ErrorNorm(tolerance);
    this.stepper = createStepper();
    this.path = new Path(ode.size, createStepper);
    this.controller = tableau.error
      ? new AdaptiveController(this.norm, step, tableau.error.order, counts)
      : new FixedController(this.norm, step);
    const stabilityLimit = tableau.kind === 'explicit' ? tableau.stabilityLimit : undefined;
    this.watch = tableau.error && new StiffnessWatch(ode, stabilityLimit, counts);
  }

  get seemsStiff(): boolean {
    return this.watch?.stiffness.mostly ?? false;
  }

  get seemsToChatter(): boolean {
    return this.watch?.chatter.mostly ?? false;
  }

  integrate(
    start: number,
    end: number,
    initial: ArrayLike<number>,
    options?: IntegrateOptions,
  ): IntegrationStatus {
    const { path, stepper } = this;
    this.begin(start, end, initial, options?.replay ?? false);
    const unavoidableSteps = countSteps(path.length, this.largestStep);
    while (path.reached < path.length) {
      const { time: stepStart } = this;
      const { reached } = path;
      if (path.count > 0) stepper.advance();
      this.holdsLastStep = false;
      const failure = this.controller.takeStep(path, stepper);
      if (failure) return this.blame(failure);
      this.holdsLastStep = true;
      this.counts.steps++;
      this.time = path.timeAt(path.reached);
      this.state.set(stepper.to);
      if (options?.onStep?.(stepStart, this.time)) return 'stopped';
      this.watch?.observe(stepper, this.time, path.reached - reached, path.length);
      const stall = this.findStall(path.count - unavoidableSteps);
      if (stall) return stall;
    }
    return 'done';
  }

  sample(time: number, state: Float64Array): void {
    const { path } = this;
    if (!(time >= path.start && time <= this.time)) {
      throw new RangeError(`The time ${time} is not between ${path.start} and ${this.time}`);
    }
    if (time === this.time) return state.set(this.state);
    const offset = Math.min(time - path.start, path.reached);
    path.sample(offset, state, this.holdsLastStep ? this.stepper : undefined);
  }

  private begin(start: number, end: number, initial: ArrayLike<number>, replay: boolean): void {
    const { path } = this;
    if (!(start <= end && Number.isFinite(end - start))) {
      throw new RangeError(`Cannot integrate from ${start} to ${end}: time must run forwards`);
    }
    if (initial.length !== this.state.length) {
      throw new RangeError(`Expected ${this.state.length} start values, not ${initial.length}`);
    }
    const wasCrossed = start === path.start && end === path.end && path.reached === path.length;
    path.begin(start, end, initial);
    this.controller.begin(path, replay && wasCrossed);
    this.stepper.reset(initial);
    this.state.set(initial);
    this.time = start;
    this.culprit = -1;
  }

  private findStall(steps: number): IntegrationFailure | undefined {
    const { watch } = this;
    if (!watch || steps < STIFF_STEPS) return undefined;
    if (watch.stiffness.lately) return 'stiff';
    if (!watch.chatter.lately) return steps >= MAX_STEPS ? 'too-many-steps' : undefined;
    this.culprit = watch.chatteringState;
    return 'chattering';
  }

  private blame(failure: IntegrationFailure): IntegrationFailure {
    const { stepper } = this;
    const index = failure === 'non-finite' ? stepper.firstNonFinite() : -1;
    this.culprit = index >= 0 ? index : this.norm.worstState(stepper);
    return failure;
  }
}
