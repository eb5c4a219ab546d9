import { coSimulate, InputError, SystemFault } from '@couplet/core';
import type { CoSimulation, Failure } from '@couplet/core';
import type { WorkerOptions } from '@couplet/engine';
import {
  loadSolver,
  openSystems,
  type LoadedSolver,
  type OpenSystems,
} from '@couplet/engine/internal';
import { doubtBit } from '@couplet/core/internal';
import { RunMetrics, type Job } from '@couplet/kernel/internal';
import { FIELD, recordLayout, STATUSES, type RecordLayout } from '@couplet/kernel/internal/record';
import { ContractBreach } from '@couplet/solvers/internal';
import { setImmediate } from 'node:timers/promises';
import type { CaseFault, CaseRunner } from '../case-runner.js';
import { hasOutsideSolver } from '../prepare/code.js';
import { Heartbeat } from './heartbeat.js';

const SLICE_MILLISECONDS = 100;
/** Reading the clock costs about as much as a cheap step. */
const STEPS_PER_CLOCK_READING = 16;

/** How the systems of unfused cases are hosted. It changes no result. */
export interface Hosting extends WorkerOptions {
  readonly fmuFolder?: string;
}

/** A runner that takes each case through the ordinary orchestrator. */
export async function unfusedRunner(
  job: Job,
  hosting: Hosting,
  heartbeat = new Heartbeat(),
): Promise<CaseRunner> {
  const solvers = await loadSolver(job.settings);
  const solver = hasOutsideSolver(job.settings) ? heartbeat.watch(solvers.solver) : solvers.solver;
  return new UnfusedRunner(job, hosting, { ...solvers, solver }, heartbeat);
}

class UnfusedRunner implements CaseRunner {
  private readonly layout: RecordLayout;
  private readonly metrics: RunMetrics | undefined;
  private readonly messages = new Map<number, string>();
  private readonly warned = new Set<string>();
  private lost: ReadonlyMap<number, CaseFault> = new Map();
  private pauseAt = 0;
  private isDisposed = false;
  private systems: OpenSystems | undefined;

  constructor(
    private readonly job: Job,
    private readonly hosting: Hosting,
    private readonly solvers: LoadedSolver,
    private readonly heartbeat: Heartbeat,
  ) {
    this.layout = recordLayout(job);
    if (job.metrics.length > 0)
      this.metrics = new RunMetrics(job.metrics, job.columns, job.settings.time);
  }

  async run(parameters: Float64Array, count: number): Promise<Float64Array> {
    const { varied, settings } = this.job;
    const { width } = this.layout;
    const records = new Float64Array(count * width);
    this.messages.clear();
    for (let index = 0; index < count && !this.isDisposed; index++) {
      const values = new Map(settings.parameters);
      varied.forEach((name, column) =>
        values.set(name, parameters[index * varied.length + column]),
      );
      const record = records.subarray(index * width, (index + 1) * width);
      record[FIELD.time] = settings.time.start;
      this.heartbeat.runningCase = index;
      const failure = this.lost.get(index) ?? (await this.runCase(values, record).catch(faultFrom));
      if (!failure) continue;
      record[FIELD.status] = STATUSES.indexOf(failure.reason);
      record[FIELD.doubtful] = 0;
      this.messages.set(index, failure.message);
    }
    this.heartbeat.runningCase = undefined;
    this.lost = new Map();
    return records;
  }

  skip(lost: ReadonlyMap<number, CaseFault>): void {
    this.lost = lost;
  }

  messageOf(index: number): string | undefined {
    return this.messages.get(index);
  }

  warnings(): readonly string[] {
    return [...this.warned];
  }

  async dispose(): Promise<void> {
    this.isDisposed = true;
    await this.systems?.close();
  }

  private async runCase(
    parameters: ReadonlyMap<string, number>,
    record: Float64Array,
  ): Promise<Failure | undefined> {
    const { model, settings, columns } = this.job;
    const { metrics } = this;
    const { group } = await this.freshSystems(parameters);
    metrics?.reset(parameters);
    let nextRow = this.layout.trajectory;
    const keepRow = (_time: number, values: Float64Array): void => {
      record.set(values, nextRow);
      nextRow += values.length;
    };
    const simulation = coSimulate(group, {
      errorControl: false,
      ...settings,
      solver: this.solvers.solver,
      startSolver: this.solvers.startSolver,
      connections: model.connections,
      onRow: this.layout.trajectoryRows === 0 ? undefined : keepRow,
      onStep: metrics && ((step) => metrics.addStep(step)),
    });
    try {
      if (simulation.columns.join('\n') !== columns.join('\n')) {
        throw new SystemFault('The states or outputs differ from case to case.');
      }
      await this.drive(simulation);
    } finally {
      recordProgress(simulation, record);
      simulation.dispose();
    }
    record.set(simulation.values, this.layout.finals);
    if (metrics)
      record.set(metrics.finish(simulation.time, simulation.values), this.layout.metrics);
    return simulation.failure;
  }

  /** Pauses now and then, so that a long chunk on the calling thread does not hold up Ctrl-C. */
  private async drive(simulation: CoSimulation): Promise<void> {
    for (let steps = 0; !this.isDisposed; steps++) {
      if (steps % STEPS_PER_CLOCK_READING === 0 && performance.now() > this.pauseAt) {
        await setImmediate();
        this.pauseAt = performance.now() + SLICE_MILLISECONDS;
      } else if (!simulation.advance()) return;
    }
  }

  /** Opens the systems with the first case that lets it, so that no other values need to work. */
  private async freshSystems(parameters: ReadonlyMap<string, number>): Promise<OpenSystems> {
    const { model, settings } = this.job;
    if (this.systems) await this.systems.reset(parameters);
    const onWarning = (message: string): void => void this.warned.add(message);
    // The sweep's own threads already fill the machine.
    const options = { ...this.hosting, cores: 1, onWarning };
    this.systems ??= await openSystems(model, { ...settings, parameters }, options);
    return this.systems;
  }
}

function recordProgress({ time, counts, doubts = [] }: CoSimulation, record: Float64Array): void {
  record[FIELD.doubtful] = doubts.reduce((bits, doubt) => bits + doubtBit(doubt), 0);
  record[FIELD.time] = time;
  record[FIELD.steps] = counts.steps;
  record[FIELD.integrations] = counts.integrations;
}

/** The model has been opened once before, so what is thrown now is due to this case's values. */
function faultFrom(error: unknown): CaseFault {
  if (error instanceof ContractBreach) throw error;
  if (!(error instanceof SystemFault)) {
    const message = error instanceof InputError ? error.message : String(error);
    return { reason: 'system-error', message };
  }
  const { reason, system, message } = error;
  return { reason, message: system === undefined ? message : `System ${system}: ${message}` };
}
