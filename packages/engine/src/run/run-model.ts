import { analyseLoops, coSimulate, SystemFault } from '@couplet/core';
import type { AcceptedStep, CoSimulationOptions, SystemGroup } from '@couplet/core';
import { algebraicLoops, columnsOf } from '@couplet/core/internal';
import type { Model, Settings } from '@couplet/model';
import {
  configureModel,
  isBlackBox,
  originalColumns,
  warningsBeforeRun,
} from '@couplet/model/internal';
import {
  packageVersions,
  prepareResultPath,
  resultMetadata,
  Warnings,
} from '@couplet/results/internal';
import { loadSolver, openSystems } from '../lazy.js';
import type { OpenSystems } from '../open-systems.js';
import { drive } from './drive.js';
import { startMeter } from './meter.js';
import { jacobiWarning, startFailure } from './notices.js';
import { inOriginalOrder } from './original-columns.js';
import { Rows, type ResultFile } from './rows.js';
import type { RunOptions, RunSummary } from './run-options.js';
import { TimingReporter } from './timing.js';

type Outcome = Omit<RunSummary, 'seconds' | 'solver' | 'kernels' | 'workers' | 'warnings'>;

/**
 * Runs one co-simulation. A run that fails is reported in the summary, and keeps its rows so far.
 * Throws `InputError` for bad options or a bad module, and `OutputError` if rows cannot be written.
 *
 * @example
 * const model = await loadModel('model.yaml');
 * const { status, final } = await runModel(model, { set: { D_D: 2 }, out: 'run.csv' });
 */
export async function runModel(model: Model, options: RunOptions = {}): Promise<RunSummary> {
  const ownSolver = typeof options.solver === 'object' ? options.solver : undefined;
  const solverName = typeof options.solver === 'string' ? options.solver : undefined;
  const { model: configured, settings } = await configureModel(model, {
    ...options,
    solver: solverName,
  });
  const rows = new Rows(options, await destinationOf(configured, settings, options));
  const loaded = await loadSolver(settings);
  const solver = ownSolver ?? loaded.solver;
  const warnings = new Warnings(warningsBeforeRun(configured, settings), options.onWarning);
  const { workers = 'auto', timeout } = options;

  const coupling: CoSimulationOptions = {
    errorControl: false,
    ...settings,
    connections: configured.connections,
    solver,
    startSolver: loaded.startSolver,
    onWarning: warnings.add,
  };

  const began = performance.now();
  const timing = options.onTiming && new TimingReporter(settings.time.start, options.onTiming);
  let systems: OpenSystems | undefined;
  let outcome: Outcome;
  try {
    systems = await openSystems(configured, settings, {
      workers,
      timeout,
      onWarning: warnings.add,
      onSpent: timing?.update,
    });
    options.onModel?.(configured, algebraicLoops(systems.group.members, configured.connections));
    outcome = await simulate(
      { model: configured, settings, timing },
      systems.group,
      rows,
      options,
      coupling,
    );
  } catch (error) {
    if (!(error instanceof SystemFault)) {
      rows.abandon();
      throw error;
    }
    outcome = failedStart(error, settings.time.start);
  } finally {
    await systems?.close();
  }
  return rows.finish({
    ...outcome,
    seconds: (performance.now() - began) / 1000,
    solver: solver.name,
    kernels: loaded.kernels,
    workers: systems?.mode ?? workers,
    warnings: warnings.all,
  });
}

async function destinationOf(
  model: Model,
  settings: Settings,
  { out, solver }: RunOptions,
): Promise<ResultFile | undefined> {
  if (out === undefined) return undefined;
  const used = typeof solver === 'object' ? { ...settings, solver: solver.name } : settings;
  return {
    path: out,
    format: prepareResultPath(out, [model.file, ...model.files]),
    metadata: await resultMetadata(model, used, packageVersions(import.meta.url)),
    unbuffered: model.systems.some(isBlackBox),
  };
}

async function simulate(
  {
    model,
    settings,
    timing,
  }: { model: Model; settings: Settings; timing: TimingReporter | undefined },
  group: SystemGroup,
  rows: Rows,
  { signal, stopOnSigint = false, onStep, onProgress, monitor, metrics = [] }: RunOptions,
  coupling: CoSimulationOptions,
): Promise<Outcome> {
  if (coupling.scheme === 'jacobi') {
    const solver = coupling.startSolver ?? coupling.solver;
    const warning = jacobiWarning(analyseLoops(group, { ...coupling, solver }).spectralRadius);
    if (warning) coupling.onWarning?.(warning);
  }
  const original = originalColumns(model, group.members);
  const listeners = inOriginalOrder(original, { onRow: rows.add, onStep });
  const meter = await startMeter(model, settings, metrics, columnsOf(group.members));
  const onEachStep = (step: AcceptedStep): void => {
    meter?.addStep(step);
    listeners.onStep?.(step);
  };
  const simulation = coSimulate(group, { ...coupling, ...listeners, onStep: onEachStep, monitor });
  if (timing) timing.simulation = simulation;
  try {
    await rows.begin(original?.names ?? simulation.columns);
    const { start, stop } = coupling.time;
    const hasEnded = await drive(simulation, {
      signal,
      stopOnSigint,
      afterSlice() {
        rows.flush();
        timing?.update();
        onProgress?.((simulation.time - start) / (stop - start));
      },
    });
    const { failure, counts, time } = simulation;
    const status = failure ? 'failed' : hasEnded ? 'ok' : 'interrupted';
    const reduced = status === 'ok' ? meter?.finish(simulation) : undefined;
    return {
      status,
      ...(failure && { failure }),
      ...counts,
      time,
      final: rows.last,
      ...(reduced && { metrics: reduced }),
    };
  } finally {
    simulation.dispose();
  }
}

function failedStart(fault: SystemFault, time: number): Outcome {
  const counts = { steps: 0, rejected: 0, iterations: 0, integrations: 0 };
  return { status: 'failed', failure: startFailure(fault, time), ...counts, time, final: {} };
}
