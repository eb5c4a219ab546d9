import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Setup } from '../systems/create-system.js';
import type { HostedMember } from '../systems/host.js';
import type { Venue } from '../systems/inline.js';
import type { Share } from './plan.js';
import { firstError, ScatterGather } from './scatter-gather.js';
import { LocalStation, RemoteStation, type StationOptions } from './station.js';
import { exitWithoutJoining } from './stuck-thread.js';
import { entryPoint } from './ward.js';

function setupOf({ members }: Share, whole: Setup): Setup {
  const systems = members.map((index) => whole.systems[index]);
  const names = new Set(systems.map(({ name }) => name));
  const connections = whole.connections.filter(({ input }) => names.has(input.system));
  return { ...whole, systems, connections };
}

/** Runs each share where the plan says: on a thread, in a process or with the orchestrator. */
export async function workerVenue(
  setup: Setup,
  shares: readonly Share[],
  options: StationOptions,
): Promise<Venue> {
  const supervisor = new Worker(entryPoint('supervisor-main'), { execArgv: [] });
  await once(supervisor, 'message');
  // Workers end with the process that started them, so they need not keep it alive.
  supervisor.unref();

  const remotes: RemoteStation[] = [];
  const locals: LocalStation[] = [];
  const close = async (): Promise<void> => {
    for (const local of locals) local.host.release();
    for (const remote of remotes) remote.beginClose();
    for (const remote of remotes) remote.finishClose();
    if (remotes.some((remote) => remote.isStuck)) await exitWithoutJoining();
    else await supervisor.terminate();
  };
  try {
    for (const share of shares) {
      const own = setupOf(share, setup);
      if (share.mode === 'inline') locals.push(new LocalStation(own, options));
      else remotes.push(new RemoteStation(supervisor, share.mode, own, options));
    }
  } catch (error) {
    await close();
    throw error;
  }
  const stations = [...locals, ...remotes];
  const names = setup.systems.map(({ name }) => name);

  return {
    async open(parameters) {
      for (const remote of remotes) remote.release();
      for (const remote of remotes) remote.replaceIfUnfit();
      // Every call that was begun is finished, so that a failed case leaves the workers in step.
      const errors: unknown[] = [];
      const keep = (error: unknown): void => void errors.push(error);
      const begun: RemoteStation[] = [];
      for (const remote of remotes) {
        await remote.beginOpen(parameters).then(() => begun.push(remote), keep);
      }
      for (const local of locals) await local.open(parameters).catch(keep);
      for (const remote of begun) await remote.finishOpen().catch(keep);
      if (errors.length > 0) throw firstError(errors, names);

      const members = new Map(stations.flatMap(({ members }) => members.map((m) => [m.name, m])));
      const inOrder = names.map((name) => members.get(name) as HostedMember);
      return { group: new ScatterGather(inOrder, stations), members: inOrder };
    },
    close,
  };
}
