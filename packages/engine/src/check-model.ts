import { analyseLoops, coSimulate, SystemFault } from '@couplet/core';
import type { Connection, CoSimulationOptions, Member, SystemGroup, TimeSpan } from '@couplet/core';
import { columnsOf } from '@couplet/core/internal';
import type { Model, Overrides, Settings, SystemSpec } from '@couplet/model';
import { configureModel, resolveMetrics, warningsBeforeRun } from '@couplet/model/internal';
import { Warnings } from '@couplet/results/internal';
import { describeEvents, describeModel } from './describe-model.js';
import { loadSolver, openSystems } from './lazy.js';
import { jacobiWarning, startFailure } from './run/notices.js';
import type { WorkerOptions } from './worker-options.js';

/** The settings under which to check a model. */
export interface CheckOptions extends Overrides, WorkerOptions {}

/** What one system is, and how Couplet couples it. */
export interface SystemReport {
  readonly name: string;
  readonly kind: SystemSpec['kind'];
  /** The inputs that are connected. */
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly states: readonly string[];
  /** Those of its states that only events change. */
  readonly discrete?: readonly string[];
  /** Each event's place and what it does, as in `ball.yaml:10: on a condition, sets v`. */
  readonly events?: readonly string[];
  /** What the system offers, such as `rollback` and `dense output`. */
  readonly capabilities: readonly string[];
  /** How it is stepped: an integrator, an interpolation, or an FMU's stepping mode. */
  readonly road: string;
  /** How an FMU is rolled back: by its own saved state, memory snapshots, a replay, or not. */
  readonly rollback?: 'own' | 'memory' | 'replay' | 'none';
  /** What that means for accuracy. */
  readonly accuracy: string;
}

/** What `checkModel` found. */
export interface CheckReport {
  /** `failed` if a system cannot start, or no consistent, finite start is found. */
  readonly status: 'ok' | 'failed';
  /** Why it failed. */
  readonly problem?: string;
  readonly time: TimeSpan;
  readonly parameters: Readonly<Record<string, number>>;
  /** The sizes of arrays, which `parameters` holds too. */
  readonly sizes?: Readonly<Record<string, number>>;
  /** Each lookup, as in `ocv: linear, x from 0 to 1 in 6 points`. */
  readonly lookups?: readonly string[];
  /** The model's own metrics, as `NAME=REDUCTION(FORMULA)`. */
  readonly metrics?: readonly string[];
  readonly systems: readonly SystemReport[];
  /** The connections of each algebraic loop, as `system.input: system.output`. */
  readonly loops: readonly (readonly string[])[];
  /** Of the map from inputs to inputs at the start. From 1 on, fixed-point iteration diverges. */
  readonly spectralRadius?: number;
  readonly warnings: readonly string[];
}

/**
 * Starts a model's systems, which runs the code of its modules and FMUs, and reports on them and
 * on their algebraic loops. It takes no step. Throws `InputError` as `runModel` does.
 *
 * @example
 * const report = await checkModel(await loadModel('model.yaml'));
 * if (report.status === 'failed') console.error(report.problem);
 */
export async function checkModel(model: Model, options: CheckOptions = {}): Promise<CheckReport> {
  const { model: configured, settings } = await configureModel(model, options);
  const warnings = new Warnings(warningsBeforeRun(configured, settings));
  const basics = {
    time: settings.time,
    parameters: Object.fromEntries(settings.parameters),
    ...describeModel(configured),
  };
  try {
    const { problem, ...findings } = await examine(configured, settings, options, warnings);
    const verdict = problem ? { status: 'failed' as const, problem } : { status: 'ok' as const };
    return { ...verdict, ...basics, ...findings, warnings: warnings.all };
  } catch (error) {
    if (!(error instanceof SystemFault)) throw error;
    const problem = startFailure(error, settings.time.start).message;
    return { status: 'failed', problem, ...basics, systems: [], loops: [], warnings: warnings.all };
  }
}

async function examine(
  model: Model,
  settings: Settings,
  { workers, timeout }: WorkerOptions,
  warnings: Warnings,
): Promise<Pick<CheckReport, 'problem' | 'systems' | 'loops' | 'spectralRadius'>> {
  const { describeStepping } = await import('./stepping-report.js');
  const { startSolver } = await loadSolver(settings);
  const opened = await openSystems(model, settings, { workers, timeout, onWarning: warnings.add });
  try {
    const { group } = opened;
    resolveMetrics(model, [], columnsOf(group.members));
    const report = async (member: Member, index: number): Promise<SystemReport> => {
      const { name, inputs, outputs, states } = member;
      const spec = model.systems[index];
      const stepping = await describeStepping(
        spec,
        { ...member, ...opened.abilities[index] },
        settings,
      );
      return {
        name,
        kind: spec.kind,
        inputs,
        outputs,
        states,
        ...describeEvents(spec),
        ...stepping,
      };
    };
    const systems = await Promise.all(group.members.map(report));
    const { connections } = model;
    const coupling = { ...settings, connections, solver: startSolver };
    const analysis = analyseLoops(group, coupling);
    const { spectralRadius } = analysis;
    const instability = settings.scheme === 'jacobi' && jacobiWarning(spectralRadius);
    if (instability) warnings.add(instability);
    const loops = analysis.loops.map((loop) => loop.map(nameOf));
    const problem = startProblem(group, coupling);
    return { problem, systems, loops, ...(spectralRadius !== undefined && { spectralRadius }) };
  } finally {
    await opened.close();
  }
}

/** Why a run would fail before its first step, if it would. */
function startProblem(group: SystemGroup, coupling: CoSimulationOptions): string | undefined {
  const simulation = coSimulate(group, coupling);
  try {
    simulation.advance();
    return simulation.failure?.message;
  } finally {
    simulation.dispose();
  }
}

function nameOf({ input, output }: Connection): string {
  return `${input.system}.${input.name}: ${output.system}.${output.name}`;
}
