import { analyseLoops, InputError, SystemFault, type SystemGroup } from '@couplet/core';
import type { Model, Settings } from '@couplet/model';
import { isBlackBox, signalsOf, type Signals } from '@couplet/model/internal';
import type { CaseSource } from '../cases/source.js';
import type { Hosting } from '../unfused/runner.js';

/** Where among the cases a probe looks. */
const SPREAD = [0, 1, 0.5, 0.25, 0.75];

/** A sweep whose systems are looked at before it starts. */
export interface Probed {
  readonly model: Model;
  readonly settings: Settings;
  readonly source: CaseSource;
  readonly hosting: Hosting;
  readonly signal: AbortSignal | undefined;
}

/** Every state and output. A black box tells them only once it runs, which one case may prevent. */
export async function findSignals(sweep: Probed): Promise<readonly Signals[]> {
  const { model, settings } = sweep;
  if (!model.systems.some(isBlackBox)) return model.systems.map(signalsOf);
  const errors: unknown[] = [];
  for (const parameters of [...spreadCases(sweep), settings.parameters]) {
    try {
      return await withSystems(sweep, parameters, ({ members }) => members);
    } catch (error) {
      if (!isDueToCase(error)) throw error;
      errors.push(error);
    }
  }
  throw errors[0];
}

/** The warning against the `jacobi` scheme, for the strongest loop of a few cases. */
export async function jacobiWarnings(sweep: Probed): Promise<string[]> {
  const { model, settings } = sweep;
  if (settings.scheme !== 'jacobi' || model.connections.length === 0) return [];
  const { jacobiWarning, loadSolver } = await import('@couplet/engine/internal');
  const { startSolver: solver } = await loadSolver(settings);
  const options = { ...settings, solver, connections: model.connections };
  let largest = 0;
  for (const parameters of spreadCases(sweep)) {
    try {
      const analysis = await withSystems(sweep, parameters, (group) =>
        analyseLoops(group, options),
      );
      if (analysis.loops.length === 0) break;
      largest = Math.max(largest, analysis.spectralRadius ?? 0);
    } catch (error) {
      // The sweep itself reports that case.
      if (!isDueToCase(error)) throw error;
    }
  }
  const warning = jacobiWarning(largest);
  return warning === undefined ? [] : [warning];
}

/** The varied parameters of one case, by name. */
export function caseParameters(source: CaseSource, index: number): Map<string, number> {
  const values = source.parametersOf(index, 1);
  return new Map(source.names.map((name, column) => [name, values[column]]));
}

function spreadCases({ settings, source }: Probed): ReadonlyMap<string, number>[] {
  const indices = new Set(SPREAD.map((share) => Math.round(share * (source.count - 1))));
  return [...indices].map(
    (index) => new Map([...settings.parameters, ...caseParameters(source, index)]),
  );
}

function isDueToCase(error: unknown): boolean {
  return error instanceof SystemFault || error instanceof InputError;
}

async function withSystems<Result>(
  { model, settings, hosting, signal }: Probed,
  parameters: ReadonlyMap<string, number>,
  look: (group: SystemGroup) => Result,
): Promise<Result> {
  // This is the calling thread, which users' code must not be able to block or end.
  const workers = hosting.workers === 'inline' ? 'auto' : hosting.workers;
  const options = { ...hosting, workers, cores: 1, signal };
  const { openSystems } = await import('@couplet/engine/internal');
  const systems = await openSystems(model, { ...settings, parameters }, options);
  try {
    return look(systems.group);
  } finally {
    await systems.close();
  }
}
