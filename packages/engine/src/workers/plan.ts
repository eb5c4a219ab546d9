import { postOrder } from '@couplet/compiler/internal';
import type { EquationSpec, Model, Settings, SystemSpec } from '@couplet/model';
import { isBlackBox } from '@couplet/model/internal';
import { readFile } from 'node:fs/promises';
import type { WorkerMode } from '../worker-options.js';

/** The systems of one worker, or those that stay with the orchestrator. */
export interface Partition {
  readonly mode: Exclude<WorkerMode, 'auto'>;
  /** Rising indices into the model's systems. */
  readonly members: readonly number[];
}

/** A system and the estimated arithmetic operations of one integration of it. */
interface Load {
  readonly index: number;
  readonly mode: Partition['mode'];
  readonly cost: number;
  readonly isBlackBox: boolean;
}

const STAGES = 6;
/** A black box's cost is unknown, and it is taken to be high. */
const BLACK_BOX_COST = 1e9;
/** Equations go to threads if an integration repays a round trip, and the run their start. */
const LEAST_WORK_FOR_THREADS = { integration: 1e5, run: 5e8 };

/** Decides which systems run where. */
export async function planPartitions(
  { systems }: Model,
  settings: Settings,
  workers: WorkerMode,
  cores: number,
): Promise<Partition[]> {
  if (workers === 'inline') return [{ mode: 'inline', members: [...systems.keys()] }];
  const costs = systems.map((spec) => costOf(spec, settings, cores));
  const equationMode = repaysThreads(systems, costs, settings) ? 'threads' : 'inline';
  const loads: Load[] = [];
  const alone: Partition[] = [];
  for (const [index, spec] of systems.entries()) {
    const mode = workers === 'auto' ? await automaticMode(spec, equationMode) : workers;
    if (mode === 'processes' && (await isOncePerProcess(spec))) {
      alone.push({ mode, members: [index] });
    } else loads.push({ index, mode, cost: costs[index], isBlackBox: isBlackBox(spec) });
  }
  const shared = (['inline', 'threads', 'processes'] as const).flatMap((mode) => {
    const own = loads.filter((load) => load.mode === mode);
    const count = mode === 'inline' ? 1 : workerCount(own, cores);
    return balance(own, count).map((members) => ({ mode, members }));
  });
  return [...giveOrchestratorWork(shared, systems, cores), ...alone];
}

/**
 * Where threads would fill every core, the orchestrator takes over a partition that needs no
 * isolation. Then no thread has to give way to another on each call.
 */
function giveOrchestratorWork(
  partitions: readonly Partition[],
  systems: readonly SystemSpec[],
  cores: number,
): readonly Partition[] {
  const threads = partitions.filter(({ mode }) => mode === 'threads');
  if (threads.length < Math.max(cores, 2)) return partitions;
  const own = threads.find(({ members }) => !members.some((index) => isBlackBox(systems[index])));
  return partitions.map((partition) =>
    partition === own ? { ...own, mode: 'inline' } : partition,
  );
}

async function automaticMode(
  spec: SystemSpec,
  equations: Partition['mode'],
): Promise<Partition['mode']> {
  switch (spec.kind) {
    case 'equations':
      return equations;
    case 'delay':
    case 'table':
      return 'inline';
    case 'fmu':
      return 'processes';
    case 'module':
      return (await isSelfContained(spec.path)) ? 'threads' : 'processes';
  }
}

/**
 * A thread can be stopped whatever plain JavaScript does. Code that reaches further may block in
 * the system, write to descriptors or crash natively, which only a process contains.
 */
async function isSelfContained(path: string): Promise<boolean> {
  // A file that cannot be read is reported when it is imported.
  const source = await readFile(path, 'utf8').catch(() => '');
  const rest = source.replace(/\bimport\s*(\{[^}]*\}\s*from\s*|\()['"]@couplet\/core['"]/g, '');
  return !/\b(import|require|process)\b|\bfrom\s*['"]/.test(rest);
}

async function isOncePerProcess(spec: SystemSpec): Promise<boolean> {
  if (spec.kind !== 'fmu') return false;
  const { describeFmu } = await import('@couplet/model/internal/fmu');
  return (await describeFmu(spec)).oncePerProcess;
}

/** With spare workers for black boxes, the system's scheduler evens out their unknown costs. */
function workerCount(loads: readonly Load[], cores: number): number {
  const blackBoxes = loads.filter((load) => load.isBlackBox).length;
  return cores === 1 ? 1 : Math.max(cores, Math.min(blackBoxes, 2 * cores));
}

/** Gives each system, the costliest first, to the worker with the least so far. */
function balance(loads: readonly Load[], count: number): number[][] {
  const workers = Array.from({ length: count }, () => ({ cost: 0, members: [] as number[] }));
  for (const { index, cost } of loads.toSorted((one, other) => other.cost - one.cost)) {
    const idlest = workers.reduce((best, worker) => (worker.cost < best.cost ? worker : best));
    idlest.cost += cost;
    idlest.members.push(index);
  }
  return workers
    .filter(({ members }) => members.length > 0)
    .map(({ members }) => members.sort((one, other) => one - other));
}

function repaysThreads(
  systems: readonly SystemSpec[],
  costs: readonly number[],
  { time }: Settings,
): boolean {
  const own = costs.filter((_, index) => systems[index].kind === 'equations');
  const total = own.reduce((sum, cost) => sum + cost, 0);
  const largest = own.reduce((most, cost) => Math.max(most, cost), 0);
  const saved = Math.min(total / 2, total - largest);
  const integrations = (2 * (time.stop - time.start)) / time.step;
  return (
    saved > LEAST_WORK_FOR_THREADS.integration && saved * integrations > LEAST_WORK_FOR_THREADS.run
  );
}

function costOf(spec: SystemSpec, { time }: Settings, cores: number): number {
  if (isBlackBox(spec)) return BLACK_BOX_COST;
  // With one core there is nothing to gain, whatever the equations cost.
  if (spec.kind !== 'equations' || cores === 1) return 1;
  const microSteps = Math.ceil(time.step / (spec.integrator.step ?? time.step));
  return 1 + operationsOf(spec) * STAGES * microSteps;
}

function operationsOf({ states }: EquationSpec): number {
  const nodes = postOrder(states.map(({ derivative }) => derivative));
  return nodes.length + states.length * STAGES;
}
