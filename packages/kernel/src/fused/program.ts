import { Lanes, type Program, type Target, type Value } from '@couplet/compiler/internal/lanes';
import type { Job } from '../job.js';
import { LaneMetric } from '../observers/metric.js';
import { recordLayout } from '../record.js';
import type { LaneSpec, Watcher } from '../systems/lane-system.js';
import { columnsOfReading, writeRecord } from './case-record.js';
import { Clock } from './clock.js';
import type { KernelContext, Progress } from './context.js';
import { CoupledSystems } from './coupled-systems.js';
import { ErrorControl } from './error-control.js';
import { takeFixedSteps } from './fixed-step-path.js';
import { layOutJob } from './layout.js';
import { MacroStep, type StepParts } from './macro-step.js';
import { Restart } from './restart.js';
import { createScheme } from './schemes.js';
import { StepSearch } from './step-search.js';

/** A JIT compiler swaps in its optimised code only between calls, so the hot loop returns at times. */
const ROUNDS_A_CALL = 256;

/** The life of a case in a lane: from its parameters, through its macro-steps, to its record. */
class CaseLoop {
  private readonly metrics: readonly LaneMetric[];
  private readonly parts: StepParts;

  constructor(private readonly context: KernelContext) {
    const { lanes, job, clock } = context;
    this.metrics = job.metrics.map((metric) => new LaneMetric({ lanes, step: clock }, metric));
    const scheme = createScheme(context);
    const systems = new CoupledSystems(context, scheme, (system) => this.metricsOf(system));
    const errors = new ErrorControl(context, scheme, systems);
    const progress: Progress = {
      status: lanes.variable(),
      steps: lanes.variable(),
      integrations: lanes.variable(),
      isHalted: lanes.flag(true),
      needsRestart: lanes.flag(false),
      reachesAll: lanes.flag(),
      hasLanded: lanes.flag(),
      failedInStep: lanes.flag(),
    };
    const search = new StepSearch(context, scheme, systems, errors, progress);
    const onAccept = (): void => this.metrics.forEach(({ reducer }) => reducer.accept());
    this.parts = { scheme, systems, errors, search, progress, onAccept };
  }

  write(): void {
    const { context, parts } = this;
    const { lanes, isLive } = context;
    const { isHalted, needsRestart } = parts.progress;
    const step = new MacroStep(context, parts);
    const takeSteps = lanes.procedure(() => {
      lanes.loop(() => {
        lanes.breakIfAny(isHalted.get());
        takeFixedSteps(context, parts);
        step.round();
      }, ROUNDS_A_CALL);
    }, 'all');
    const finishCase = lanes.procedure(() => writeRecord(context, parts, this.metrics));
    const restart = lanes.procedure(() => new Restart(context, parts).run());
    // Only now are all formulas hoisted whose terms a new case must compute.
    const takeNextCase = lanes.procedure(() => this.takeNextCase());
    const attend = lanes.procedure(() => {
      lanes.where(isHalted.get().andNot(needsRestart.get()), () => {
        lanes.where(isLive.get(), finishCase);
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

  private metricsOf(system: number): Watcher[] {
    return this.context.layout.homes.flatMap(({ system: home, sources }, number) => {
      const metric = this.metrics[number];
      const watcher: Watcher = {
        rollBack: () => metric.reducer.rollBack(),
        observe({ from, to, reader }) {
          const read = reader();
          metric.observe(from, to, (elapsed) => columnsOfReading(read(elapsed), sources));
        },
      };
      return home === system ? [watcher] : [];
    });
  }

  private takeNextCase(): void {
    const { lanes, clock, caseNumber, isLive } = this.context;
    const { scheme, systems, errors, search, progress } = this.parts;
    caseNumber.set(lanes.claim());
    isLive.set(caseNumber.get().ge(0));
    progress.isHalted.set(isLive.get());
    progress.needsRestart.set(isLive.get());
    lanes.where(isLive.get(), () => {
      for (const counter of [progress.status, progress.steps, progress.integrations])
        counter.set(0);
      progress.reachesAll.set(true);
      progress.hasLanded.set(false);
      progress.failedInStep.set(false);
      lanes.assign(scheme.inputs.values, () => 0);
      for (const part of [clock, scheme, errors, search]) part.reset();
      systems.each((_, code) => code.reset());
      for (const metric of this.metrics) metric.reset((name) => this.parameter(name));
    });
  }

  private parameter(name: string): Value {
    const { lanes, job, caseNumber } = this.context;
    const column = job.varied.indexOf(name);
    return column < 0
      ? lanes.number(job.settings.parameters.get(name) as number)
      : lanes.read(caseNumber.get(), column);
  }
}

/** The whole co-simulation of a job's cases as one lane program, from parameters to records. */
export function coSimulationProgram(job: Job, specs: readonly LaneSpec[], target: Target): Program {
  const lanes = new Lanes(target);
  const context: KernelContext = {
    lanes,
    job,
    layout: layOutJob(job, specs, target.indexesArrays),
    clock: new Clock(lanes, job.settings.time),
    caseNumber: lanes.variable(-1),
    isLive: lanes.flag(false),
  };
  new CaseLoop(context).write();
  return lanes.finish({ inputWidth: job.varied.length, outputWidth: recordLayout(job).width });
}
