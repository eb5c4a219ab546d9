import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Setup } from '../systems/create-system.js';
import type { HostedMember } from '../systems/host.js';
import type { SystemHost } from '../systems/inline.js';
import type { Partition } from './plan.js';
import { firstError, ScatterGather } from './scatter-gather.js';
import { LocalRunner, RemoteRunner, type RunnerOptions } from './partition-runner.js';
import { exitWithoutJoining } from './supervisor/stuck-thread.js';
import { entryPoint } from './supervisor/worker-handle.js';

function setupOf({ members }: Partition, whole: Setup): Setup {
  const systems = members.map((index) => whole.systems[index]);
  const names = new Set(systems.map(({ name }) => name));
  const connections = whole.connections.filter(({ input }) => names.has(input.system));
  return { ...whole, systems, connections };
}

/** Runs each partition where the plan says: on a thread, in a process or with the orchestrator. */
export async function startWorkerHost(
  setup: Setup,
  partitions: readonly Partition[],
  options: RunnerOptions,
): Promise<SystemHost> {
  const supervisor = new Worker(entryPoint('supervisor-main'), { execArgv: [] });
  await once(supervisor, 'message');
  // Workers end with the process that started them, so they need not keep it alive.
  supervisor.unref();

  const remotes: RemoteRunner[] = [];
  const locals: LocalRunner[] = [];
  const close = async (): Promise<void> => {
    for (const local of locals) local.host.release();
    for (const remote of remotes) remote.beginClose();
    for (const remote of remotes) remote.finishClose();
    if (remotes.some((remote) => remote.isStuck)) await exitWithoutJoining();
    else await supervisor.terminate();
  };
  try {
    for (const partition of partitions) {
      const own = setupOf(partition, setup);
      if (partition.mode === 'inline') locals.push(new LocalRunner(own, options));
      else remotes.push(new RemoteRunner(supervisor, partition.mode, own, options));
    }
  } catch (error) {
    await close();
    throw error;
  }
  const runners = [...locals, ...remotes];
  const names = setup.systems.map(({ name }) => name);

  return {
    async open(parameters) {
      for (const remote of remotes) remote.release();
      for (const remote of remotes) remote.restartIfNeeded();
      // Every call that was begun is finished, so that a failed case leaves the workers in step.
      const errors: unknown[] = [];
      const keep = (error: unknown): void => void errors.push(error);
      const begun: RemoteRunner[] = [];
      for (const remote of remotes) {
        await remote.beginOpen(parameters).then(() => begun.push(remote), keep);
      }
      for (const local of locals) await local.open(parameters).catch(keep);
      for (const remote of begun) await remote.finishOpen().catch(keep);
      if (errors.length > 0) throw firstError(errors, names);

      const members = new Map(runners.flatMap(({ members }) => members.map((m) => [m.name, m])));
      const inOrder = names.map((name) => members.get(name) as HostedMember);
      return { group: new ScatterGather(inOrder, runners), members: inOrder };
    },
    close,
  };
}
