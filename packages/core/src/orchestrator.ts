import { InputError, SystemFault, type Failure } from './contracts/errors.js';
import { DEFAULT_TOLERANCE } from './contracts/options.js';
import type { CoSimulation, CoSimulationOptions, Counts, Scheme } from './contracts/options.js';
import type { SystemGroup } from './contracts/system.js';
import { Coupling } from './coupling/coupling.js';
import { wire } from './coupling/wiring.js';
import { Recorder } from './rows/recorder.js';
import { ConsistentInputs } from './solving/consistent-inputs.js';
import { createStepper, type Stepper } from './solving/schemes.js';
import { absoluteAccuracy, couplingError } from './stepping/coupling-error.js';
import { creeping, fatality, inconsistency, setbackFrom, stepFailure } from './stepping/failure.js';
import { ResolutionWatch } from './stepping/resolution.js';
import { factorForError, STEP_RULE, StepControl } from './stepping/step-control.js';
import { outputTimesProblem, rowTimes, type RowSettings } from './stepping/time-grid.js';

/** A step that the systems have taken, and that is good enough to keep. */
interface GoodStep {
  readonly growth: number;
  readonly missedAccuracy: boolean;
}

class Orchestrator implements CoSimulation {
  readonly counts: Counts = { steps: 0, rejected: 0, iterations: 0, integrations: 0 };
  readonly columns: readonly string[];
  readonly values: Float64Array;
  time: number;
  failure: Failure | undefined;

  private readonly scheme: Scheme;
  private readonly coupling: Coupling;
  private readonly consistent: ConsistentInputs;
  private readonly stepper: Stepper;
  private readonly control: StepControl;
  private readonly recorder: Recorder;
  private readonly resolution: ResolutionWatch | undefined;
  private hasStarted = false;
  /** Whether a system has ended the simulation before the stop time. */
  private hasEnded = false;
  private hasWarnedOfAccuracy = false;

  constructor(
    private readonly group: SystemGroup,
    private readonly options: CoSimulationOptions,
  ) {
    const { solver, monitor, tolerance = DEFAULT_TOLERANCE } = options;
    const { counts } = this;
    const wiring = wire(group.members, options.connections);
    const coupling = new Coupling(group, wiring, counts);
    const startMethod = { solver: options.startSolver ?? solver, tolerance, monitor };
    this.scheme = options.scheme ?? 'predictive';
    this.coupling = coupling;
    this.consistent = new ConsistentInputs(group, wiring, startMethod);
    this.stepper = createStepper(this.scheme, {
      coupling,
      solver,
      tolerance,
      counts,
      monitor,
      warn: options.onWarning,
    });
    this.control = new StepControl(options.time);
    this.recorder = new Recorder(group, options);
    if (options.onWarning && this.scheme !== 'jacobi') {
      this.resolution = new ResolutionWatch(coupling, tolerance, options.accuracy !== undefined);
    }
    this.columns = this.recorder.columns;
    this.values = this.recorder.values;
    this.time = options.time.start;
  }

  advance(): boolean {
    if (this.isOver()) return false;
    try {
      this.failure = this.hasStarted ? this.takeStep() : (this.restart() ?? this.record());
    } catch (error) {
      if (!(error instanceof SystemFault)) throw error;
      this.failure = fatality(setbackFrom(error), this.time);
    }
    this.hasStarted = true;
    if (!this.isOver()) return true;
    if (!this.failure)
      this.resolution?.warnings().forEach((text) => this.options.onWarning?.(text));
    return false;
  }

  dispose(): void {
    this.stepper.dispose();
  }

  private isOver(): boolean {
    return this.failure !== undefined || this.hasEnded || this.time >= this.options.time.stop;
  }

  private takeStep(): Failure | undefined {
    const { coupling, recorder, counts } = this;
    const { iterations, rejected } = counts;
    const jump = this.group.nextJump(this.time);
    this.hasEnded = jump === -Infinity;
    if (this.hasEnded) return undefined;
    const outcome = this.findStep(recorder.limitFor(Math.min(jump, this.options.time.stop)));
    if ('reason' in outcome) return outcome;

    const { start, end } = coupling.step;
    recorder.recordBefore(end);
    this.options.onStep?.({
      start,
      end,
      iterations: counts.iterations - iterations,
      rejected: counts.rejected - rejected,
      sample: (time, values) => recorder.sample(time, values),
    });
    this.resolution?.observe();
    this.group.accept();
    coupling.accept();
    this.control.accept(end, outcome.growth);
    this.time = end;
    counts.steps++;

    if (end >= jump || outcome.missedAccuracy || coupling.hasDiscreteChange()) {
      this.consistent.inputs.set(coupling.values);
      return this.restart() ?? this.record();
    }
    return this.record();
  }

  /** Tries shorter and shorter steps until one converges and is accurate. */
  private findStep(limit: number): GoodStep | Failure {
    const { coupling, control, time } = this;
    const { accuracy, solver, tolerance = DEFAULT_TOLERANCE } = this.options;
    for (; ; this.counts.rejected++) {
      const end = control.nextEnd(limit);
      coupling.begin(time, end);
      const setback = this.stepper.attempt();
      if (setback) {
        if (!control.toleratesSetback(time)) return creeping(setback, coupling.step);
        if (control.reject(time, end, STEP_RULE.halving)) continue;
        return stepFailure(setback, coupling.step, solver);
      }
      if (accuracy === undefined) return { growth: STEP_RULE.growth, missedAccuracy: false };

      const allowed = { absolute: absoluteAccuracy(accuracy, tolerance), relative: accuracy };
      const error = couplingError(coupling, this.scheme, allowed);
      const factor = factorForError(error);
      if (error <= 1) return { growth: factor, missedAccuracy: false };
      if (control.reject(time, end, factor)) continue;
      this.warnOfAccuracy();
      return { growth: STEP_RULE.mostGrowth, missedAccuracy: true };
    }
  }

  /** Makes the inputs consistent at the present time, and frees their slopes. */
  private restart(): Failure | undefined {
    const setback = this.consistent.solve(this.time);
    if (setback) return inconsistency(setback, this.time);
    this.coupling.restart(this.consistent.inputs, this.consistent.outputs);
    return undefined;
  }

  private record(): Failure | undefined {
    const broken = this.recorder.record(this.time, this.coupling.outputs);
    if (broken === undefined) return undefined;
    return fatality({ reason: 'non-finite', cause: `${broken} is not finite` }, this.time);
  }

  private warnOfAccuracy(): void {
    if (this.hasWarnedOfAccuracy) return;
    this.hasWarnedOfAccuracy = true;
    this.options.onWarning?.(
      `The accuracy was missed even on the smallest step, first at t = ${this.time}. ` +
        'A signal probably jumps there.',
    );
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

/** Prepares a co-simulation of a group of systems. `advance` drives it. */
export function coSimulate(group: SystemGroup, options: CoSimulationOptions): CoSimulation {
  checkTimes(options);
  return new Orchestrator(group, options);
}
