import {
  CaseTerms,
  Lanes,
  type Program,
  type Target,
  type Value,
} from '@couplet/compiler/internal/lanes';
import { rowTimes, type Wiring } from '@couplet/core/internal';
import type { Job } from '../job.js';
import { MetricObserver } from '../observers/metric.js';
import { splitColumn, type Observer } from '../observers/observer.js';
import { TrajectoryObserver } from '../observers/trajectory.js';
import { FIELD, recordLayout } from '../record.js';
import { Clock } from './clock.js';
import { findConsistentInputs } from './consistent-inputs.js';
import { statusCode, sumOf, type KernelContext } from './context.js';
import { CoupledSystems, wireSpecs, type FusibleSpec } from './coupled-systems.js';
import { cruise } from './fixed-step-path.js';
import { MacroStep, type Progress } from './macro-step.js';
import { createScheme, type LaneScheme } from './schemes.js';

/** A JIT compiler swaps in its optimised code only between calls, so the hot loop returns at times. */
const ROUNDS_A_CALL = 256;

function createObservers(context: KernelContext): Observer[] {
  const { job } = context;
  const grid = rowTimes(job.settings);
  const firstField = recordLayout(job).metrics;
  const metrics = job.metrics.map(
    (metric, i) => new MetricObserver(context, metric, firstField + i),
  );
  if (!grid) return metrics;
  const { systems } = job.model;
  return [...metrics, ...systems.map(({ name }) => new TrajectoryObserver(context, name, grid))];
}

/** The life of a case in a lane: from its parameters, through its macro-steps, to its record. */
class CaseLoop {
  private readonly wiring: Wiring;
  private readonly scheme: LaneScheme;
  private readonly systems: CoupledSystems;
  private readonly observers: Observer[];
  private readonly progress: Progress;

  constructor(
    private readonly context: KernelContext,
    specs: readonly FusibleSpec[],
  ) {
    const { lanes, job } = context;
    this.wiring = wireSpecs(specs, job.model);
    this.scheme = createScheme(context, this.wiring);
    this.observers = createObservers(context);
    this.systems = new CoupledSystems(context, specs, this.wiring, this.scheme, (name) =>
      this.observers.filter(({ system }) => system === name),
    );
    this.progress = {
      status: lanes.variable(),
      steps: lanes.variable(),
      integrations: lanes.variable(),
      hasMissedAccuracy: lanes.flag(),
      isHalted: lanes.flag(true),
      needsRestart: lanes.flag(false),
    };
  }

  write(): void {
    const { lanes, isLive } = this.context;
    const { isHalted, needsRestart } = this.progress;
    const step = new MacroStep(this.context, this.scheme, this.systems, this.progress, () => {
      for (const observer of this.observers) observer.accept();
    });
    const takeSteps = lanes.procedure(() => {
      lanes.loop(() => {
        lanes.breakIfAny(isHalted.get());
        cruise(this.context, this.systems, this.progress);
        step.round();
      }, ROUNDS_A_CALL);
    }, 'all');
    // Only now are all formulas hoisted whose terms a new case must compute.
    const writeRecord = lanes.procedure(() => this.writeRecord());
    const takeNextCase = lanes.procedure(() => this.takeNextCase());
    const restart = lanes.procedure(() => this.restart());
    const attend = lanes.procedure(() => {
      lanes.where(isHalted.get().andNot(needsRestart.get()), () => {
        lanes.where(isLive.get(), writeRecord);
        takeNextCase();
      });
      lanes.where(needsRestart.get(), restart);
    }, 'all');

    lanes.loop(() => {
      attend();
      lanes.breakUnlessAny(isLive.get());
      takeSteps();
    });
  }

  private takeNextCase(): void {
    const { lanes, terms, clock, caseNumber, isLive } = this.context;
    const { status, steps, integrations, hasMissedAccuracy, isHalted, needsRestart } =
      this.progress;
    caseNumber.set(lanes.claim());
    isLive.set(caseNumber.get().ge(0));
    isHalted.set(isLive.get());
    needsRestart.set(isLive.get());
    lanes.where(isLive.get(), () => {
      terms.load(caseNumber.get());
      clock.reset();
      for (const counter of [status, steps, integrations]) counter.set(0);
      hasMissedAccuracy.set(false);
      for (const part of [...this.systems.byName.values(), ...this.observers]) part.reset();
      lanes.assign(this.scheme.inputs.values, () => 0);
      this.scheme.forget();
      this.scheme.resolution?.reset();
    });
  }

  /** Makes the inputs consistent, at the start and after a jump. */
  private restart(): void {
    const { clock } = this.context;
    const { wiring, systems, scheme } = this;
    const { status, isHalted, needsRestart } = this.progress;
    const jumps = [...systems.byName.values()].map((system) => system.passJump());
    clock.setNextJump(jumps.reduce((first, jump) => jump.min(first)));
    findConsistentInputs(this.context, { wiring, systems, status, values: scheme.inputs.values });
    scheme.restart();
    needsRestart.set(false);
    isHalted.set(status.get().ne(0).or(clock.time.get().ge(clock.span.stop)));
  }

  private writeRecord(): void {
    const { lanes, clock, caseNumber, job } = this.context;
    const { status, steps, integrations, hasMissedAccuracy } = this.progress;
    const write = (field: number, value: Value): void =>
      lanes.write(caseNumber.get(), field, value);
    const finals = job.columns.map(splitColumn).flatMap(({ system, name }) => {
      return this.systems.named(system).valuesNow([name]);
    });
    const ifNoOther = sumOf(lanes, finals).isFinite().select(0, statusCode('non-finite'));
    write(FIELD.status, status.get().eq(0).select(ifNoOther, status.get()));
    write(FIELD.time, clock.time.get());
    write(FIELD.steps, steps.get());
    write(FIELD.integrations, integrations.get());
    const isUnresolved = this.scheme.resolution?.isDoubtful() ?? lanes.mask(false);
    const isDoubtful = isUnresolved.or(hasMissedAccuracy.get()).and(status.get().eq(0));
    write(FIELD.doubtful, isDoubtful.select(1, 0));
    const firstFinal = recordLayout(job).finals;
    for (const [column, value] of finals.entries()) write(firstFinal + column, value);
    for (const observer of this.observers) observer.finish((column) => finals[column]);
  }
}

/** The whole co-simulation of a job's cases as one lane program, from parameters to records. */
export function coSimulationProgram(
  job: Job,
  specs: readonly FusibleSpec[],
  target: Target,
): Program {
  const lanes = new Lanes(target);
  const context: KernelContext = {
    lanes,
    job,
    terms: new CaseTerms(lanes, job.settings.parameters, job.varied),
    clock: new Clock(lanes, job.settings.time),
    caseNumber: lanes.variable(-1),
    isLive: lanes.flag(false),
  };
  new CaseLoop(context, specs).write();
  return lanes.finish({ inputWidth: job.varied.length, outputWidth: recordLayout(job).width });
}
