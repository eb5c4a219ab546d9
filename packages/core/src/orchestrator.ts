import { DOUBTS, doubtBit, type Doubt } from './contracts/doubts.js';
import { InputError, SystemFault, type Failure } from './contracts/errors.js';
import { DEFAULT_TOLERANCE } from './contracts/options.js';
import type { CoSimulation, CoSimulationOptions, Counts } from './contracts/options.js';
import type { SystemGroup } from './contracts/system.js';
import { Coupling } from './coupling/coupling.js';
import { wire } from './coupling/wiring.js';
import { Recorder } from './rows/recorder.js';
import { ConsistentInputs } from './solving/consistent-inputs.js';
import { createStepper } from './solving/schemes.js';
import { SignalSizes, toleranceOf } from './solving/signal-sizes.js';
import type { Stepper } from './solving/stepper.js';
import { ErrorControl } from './stepping/error-control.js';
import { failureOf, fatality, inconsistency } from './stepping/failure.js';
import { Restart } from './stepping/restart.js';
import { STEP_RULE } from './stepping/step-control.js';
import { StepSearch, type GoodStep } from './stepping/step-search.js';
import { outputTimesProblem, rowTimes, type RowSettings } from './stepping/time-grid.js';

class Orchestrator implements CoSimulation {
  readonly counts: Counts = { steps: 0, rejected: 0, iterations: 0, integrations: 0 };
  readonly columns: readonly string[];
  readonly values: Float64Array;
  time = NaN;
  failure: Failure | undefined;
  doubts: readonly Doubt[] = [];
  private readonly coupling: Coupling;
  private readonly sizes: SignalSizes;
  private readonly stepper: Stepper;
  private readonly errors: ErrorControl;
  private readonly search: StepSearch;
  private readonly restart: Restart;
  private readonly recorder: Recorder;
  private readonly hasSwitches: boolean;
  // Copied from the options, whose shape differs from caller to caller and slows each step.
  private readonly stop: number;
  private readonly onStep: CoSimulationOptions['onStep'];
  private hasStarted = false;
  /** Whether a system has ended the simulation before the stop time. */
  private hasEnded = false;
  private doubtBits = 0;

  constructor(
    private readonly group: SystemGroup,
    private readonly options: CoSimulationOptions,
  ) {
    const { solver, monitor, scheme = 'predictive' } = options;
    const { counts, warn } = this;
    const tolerance = toleranceOf(scheme, options.tolerance ?? DEFAULT_TOLERANCE);
    const wiring = wire(group.members, options.connections);
    const coupling = new Coupling(group, wiring, counts);
    const sizes = new SignalSizes(coupling.signals, tolerance);
    const startMethod = { solver: options.startSolver ?? solver, tolerance, monitor };
    const stepper = createStepper(scheme, { coupling, solver, sizes, counts, monitor, warn });
    const errors = new ErrorControl(group, coupling, sizes, options, warn);
    this.coupling = coupling;
    this.sizes = sizes;
    this.stepper = stepper;
    this.errors = errors;
    this.search = new StepSearch({
      group,
      coupling,
      stepper,
      sizes,
      errors,
      counts,
      options,
      warn,
    });
    const consistent = new ConsistentInputs(group, wiring, startMethod);
    this.restart = new Restart(group, coupling, consistent, sizes);
    this.recorder = new Recorder(group, options);
    this.hasSwitches = group.members.some(({ hasSwitches }) => hasSwitches);
    this.columns = this.recorder.columns;
    this.values = this.recorder.values;
    this.time = options.time.start;
    this.stop = options.time.stop;
    this.onStep = options.onStep?.bind(options);
  }

  advance(): boolean {
    if (this.isOver()) return false;
    try {
      this.failure = this.hasStarted ? this.takeStep() : this.restartAndRecord(true);
      this.hasStarted = true;
      if (this.isOver() && !this.failure) this.concludeDoubts();
    } catch (error) {
      if (!(error instanceof SystemFault)) throw error;
      this.failure = fatality(failureOf(error), this.time);
    }
    return !this.isOver();
  }

  dispose(): void {
    this.stepper.dispose();
  }

  private readonly warn = (doubt: Doubt, message: string): void => {
    this.doubtBits |= doubtBit(doubt);
    this.options.onWarning?.(message);
  };

  private isOver(): boolean {
    return this.failure !== undefined || this.hasEnded || this.time >= this.stop;
  }

  private takeStep(): Failure | undefined {
    const { search, recorder, counts } = this;
    const { stop } = this;
    const { iterations, rejected } = counts;
    const jump = this.group.nextJump(this.time);
    this.hasEnded = jump === -Infinity;
    if (this.hasEnded) return undefined;
    const step = search.find(this.time, recorder.limitFor(Math.min(jump, stop)));
    if ('reason' in step) return step;
    this.accept(step, counts.iterations - iterations, counts.rejected - rejected);

    const isAtJump = this.time >= jump;
    if (isAtJump) search.control.passJump();
    if (step.endsAt === 'jump') search.control.lengthen(this.time, STEP_RULE.afterJump);
    // A switch may flip exactly at the stop time, where no further step would notice.
    const isAtLastSwitch = this.hasSwitches && this.time >= stop;
    if (step.endsAt === 'nothing' && !isAtJump && !isAtLastSwitch) return this.record();
    const failure = this.restartAndRecord(step.endsAt === 'jump');
    if (step.endsAt === 'crossing') search.noteLanding(this.restart.update !== 'none');
    return failure;
  }

  private accept({ growth }: GoodStep, iterations: number, rejected: number): void {
    const { coupling, recorder } = this;
    const { start, end } = coupling.step;
    recorder.recordBefore(end);
    this.onStep?.({
      start,
      end,
      iterations,
      rejected,
      sample: (time, values) => recorder.sample(time, values),
    });
    this.errors.observe();
    this.group.accept();
    coupling.accept();
    this.sizes.observe(end - start);
    if (this.search.mayBeRinging()) for (const signal of coupling.signals) signal.isFree = true;
    this.search.control.accept(end, growth);
    this.time = end;
    this.counts.steps++;
  }

  private restartAndRecord(reachesAll: boolean): Failure | undefined {
    const { restart, recorder, time } = this;
    const mayFire = this.hasSwitches && this.hasStarted;
    const failed = restart.run(time, reachesAll, mayFire ? recorder.keepBeforeEvents : undefined);
    if (failed) return inconsistency(failed, time);
    this.hasEnded = restart.update === 'stopped';
    if (mayFire && (this.hasEnded || restart.update === 'fired')) recorder.recordBeforeEvents(time);
    const failure = this.record();
    if (this.hasEnded && !failure) recorder.recordEarlyEnd(time);
    return failure;
  }

  private record(): Failure | undefined {
    const broken = this.recorder.record(this.time, this.coupling.outputs);
    if (broken === undefined) return undefined;
    return fatality({ reason: 'non-finite', cause: `${broken} is not finite` }, this.time);
  }

  private concludeDoubts(): void {
    this.errors.report();
    const bits = this.doubtBits | (this.group.doubts?.() ?? 0);
    this.doubts = DOUBTS.filter((doubt) => bits & doubtBit(doubt));
  }
}

/** Refuses times that no run can follow. */
export function checkTimes(settings: RowSettings): void {
  const { time } = settings;
  if (!(Number.isFinite(time.stop - time.start) && time.stop > time.start)) {
    throw new InputError(`the stop time ${time.stop} is not after the start time ${time.start}`);
  }
  const problem = outputTimesProblem(settings);
  if (problem !== undefined) throw new InputError(problem);
  const rounding = Number.EPSILON * Math.max(Math.abs(time.start), Math.abs(time.stop));
  for (const step of [time.step, rowTimes(settings)?.spacing ?? time.step]) {
    if (!(step > STEP_RULE.floorInRoundings * rounding)) {
      throw new InputError(`a step of ${step} cannot go from ${time.start} to ${time.stop}`);
    }
  }
}

/**
 * Prepares a co-simulation of a group of systems. `advance` drives it.
 *
 * @example
 * const simulation = coSimulate(groupSystems(systems), {
 *   connections: [{ input: { system: 'valve', name: 'p' }, output: { system: 'tank', name: 'p' } }],
 *   time: { start: 0, stop: 10, step: 0.01 },
 *   solver: createSolver('quasi-newton'),
 * });
 * while (simulation.advance());
 */
export function coSimulate(group: SystemGroup, options: CoSimulationOptions): CoSimulation {
  checkTimes(options);
  return new Orchestrator(group, options);
}
