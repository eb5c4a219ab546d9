import type { SystemGroup } from '@couplet/core';
import type { Setup } from './create-system.js';
import { Host } from './host.js';
import { show } from './printing.js';
import { memoryStorage, Recorder, recorderBytes } from './recorder.js';

/** The place or places where a model's systems run. */
export interface Venue {
  /** Makes fresh systems, and disposes of those before them. */
  open(parameters: ReadonlyMap<string, number>): Promise<SystemGroup>;
  close(): Promise<void>;
}

/** A host on the orchestrator's own thread. */
export function inlineHost(setup: Setup, warn: (message: string) => void): Host {
  const storage = memoryStorage(new ArrayBuffer(recorderBytes(setup.systems.length)));
  return new Host(setup, {
    recorder: new Recorder(storage),
    standardError: 2,
    isWorker: false,
    warn,
  });
}

/** Runs all systems on the calling thread. */
export function inlineVenue(setup: Setup, warn: (message: string) => void): Venue {
  const host = inlineHost(setup, warn);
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
      return host.group;
    },
    async close() {
      host.release();
      process.off('exit', reportExit);
    },
  };
}
