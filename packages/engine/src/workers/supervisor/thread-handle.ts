import { Worker } from 'node:worker_threads';
import { memoryStorage, Recorder, recorderBytes } from '../../systems/recorder.js';
import { entryPoint, type Ending, type StartOrder, type WorkerHandle } from './worker-handle.js';

/** The milliseconds after which a thread that was told to stop counts as stuck. */
const STOPPING_TIME = 2000;

/** Starts a worker thread, which then talks to the orchestrator directly. */
export function startThread({ mailbox, systems }: StartOrder): WorkerHandle {
  const record = new SharedArrayBuffer(recorderBytes(systems));
  const worker = new Worker(entryPoint('thread-main'), {
    workerData: { mailbox, record },
    transferList: [mailbox.port],
    execArgv: [],
    stdout: true,
  });
  // What a module prints from a callback, outside any call, is no result either.
  worker.stdout.pipe(process.stderr, { end: false });

  let settle: (ending: Ending) => void;
  const ended = new Promise<Ending>((resolve) => (settle = resolve));
  const finish = (cause: string, isStuck = false): void => {
    const recorder = new Recorder(memoryStorage(record));
    const running = recorder.running();
    settle({ cause, running, log: recorder.lines(running), isStuck });
  };
  worker.on('error', (error) => finish(`its thread ended with ${String(error)}`));
  worker.on('exit', (status) => finish(`its thread exited with status ${status}`));
  return {
    ended,
    end() {
      void worker.terminate();
      setTimeout(() => finish('its thread cannot be stopped', true), STOPPING_TIME);
    },
  };
}
