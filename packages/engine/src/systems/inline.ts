import type { SystemGroup } from '@couplet/core';
import type { Setup } from './create-system.js';
import { Host, type HostedMember, type Listeners } from './host.js';
import { show } from './printing.js';
import { memoryStorage, Recorder, recorderBytes } from './recorder.js';

/** The systems of one run, or of one case of a sweep. */
export interface Case {
  readonly group: SystemGroup;
  readonly members: readonly HostedMember[];
}

/** The place or places where a model's systems run. */
export interface SystemHost {
  /** Makes fresh systems, and disposes of those before them. */
  open(parameters: ReadonlyMap<string, number>): Promise<Case>;
  close(): Promise<void>;
}

/** A host on the orchestrator's own thread. */
export function localHost(setup: Setup, { warn, onSpent }: Listeners): Host {
  const storage = memoryStorage(new ArrayBuffer(recorderBytes(setup.systems.length)));
  return new Host(setup, {
    recorder: new Recorder(storage),
    standardError: 2,
    isWorker: false,
    warn,
    onSpent,
  });
}

/** Runs all systems on the calling thread. */
export function startInlineHost(setup: Setup, listeners: Listeners): SystemHost {
  const host = localHost(setup, listeners);
  // A module that calls process.exit(0) must not pass for a finished run.
  const reportExit = (): void => {
    if (host.running === undefined) return;
    show(2, `System ${host.running} ended the process. On a worker, only the run would fail.\n`);
    process.exitCode = 1;
  };
  if (setup.systems.some(({ kind }) => kind === 'module')) process.on('exit', reportExit);
  return {
    async open(parameters) {
      await host.open(parameters);
      return { group: host.group, members: host.members };
    },
    async close() {
      host.release();
      process.off('exit', reportExit);
    },
  };
}
