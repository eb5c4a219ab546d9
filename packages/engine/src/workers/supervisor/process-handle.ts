import { spawn, type ChildProcess } from 'node:child_process';
import { writeSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { show } from '../../systems/printing.js';
import { KEPT_LINES, lastLinesOf, Recorder } from '../../systems/recorder.js';
import { killProcessGroup } from '../process-group.js';
import { TICK } from '../transport/transport.js';
import { DESCRIPTOR, fileStorage, TOKEN } from '../transport/frames.js';
import { passTurn, TURN, WORD, type Mailbox } from '../transport/mailbox.js';
import type { ProcessFiles } from '../transport/process-files.js';
import type { Ending, WorkerHandle } from './worker-handle.js';

/** The path also holds where this file runs from source. */
const LAUNCHER = new URL('../../../dist/bundle/process-launch.cjs', import.meta.url);
const KEPT_CHARACTERS = 4096;
/** The milliseconds for which a dead process's output may stay open in one that it started. */
const DRAINING_TIME = 500;

/** Starts a worker process, and passes on what it prints. */
export function startProcess(
  mailbox: Mailbox,
  { frames, record, pipes }: ProcessFiles,
): WorkerHandle {
  const tokens = [pipes?.calls ?? 'pipe', pipes?.answers ?? 'pipe'] as const;
  const child = spawn(process.execPath, [fileURLToPath(LAUNCHER)], {
    // In a process group of its own, Ctrl-C cannot make it look crashed, and its children end too.
    detached: process.platform !== 'win32',
    stdio: ['ignore', 'pipe', 'pipe', ...tokens, frames, record, 'pipe', 2],
    windowsHide: true,
  });
  const cause = causeOfEnd(child);
  // A broken pipe means that the process has ended, which is reported below.
  for (const stream of child.stdio) stream?.on('error', () => {});

  let printed = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream?.on('data', (bytes: Buffer) => {
      show(2, bytes);
      printed = (printed + bytes.toString()).slice(-KEPT_CHARACTERS);
    });
  }
  if (!pipes) relay(mailbox, child);
  const ticking = pipes && setInterval(() => tick(mailbox, pipes.answers), TICK);

  const ended = cause.then((cause): Ending => {
    clearInterval(ticking);
    for (const stream of child.stdio) stream?.destroy();
    const recorder = new Recorder(fileStorage(record));
    const running = recorder.running();
    const log = [...recorder.lines(running), ...lastLinesOf(printed).slice(-KEPT_LINES / 2)];
    return { cause, running, log };
  });
  return { ended, end: () => killProcessGroup(child) };
}

/** Nothing else breaks off a blocking read: not a time-out, Ctrl-C or the end of a thread. */
function tick({ control }: Mailbox, pipe: number): void {
  if (Atomics.exchange(control, WORD.hasTick, 1) === 0) writeSync(pipe, Uint8Array.of(TOKEN.tick));
}

/** Without pipes to block on, the orchestrator blocks on shared memory. */
function relay(mailbox: Mailbox, { stdio }: ChildProcess): void {
  const calls = stdio[DESCRIPTOR.calls] as Writable;
  mailbox.port.on('message', () => calls.write(Uint8Array.of(TOKEN.frame)));
  stdio[DESCRIPTOR.answers]?.on('data', () => passTurn(mailbox, TURN.orchestrator));
}

function causeOfEnd(child: ChildProcess): Promise<string> {
  return new Promise((resolve) => {
    child.on('error', (error) => resolve(`its process could not be started: ${error.message}`));
    child.on('exit', (status, signal) => {
      const how = signal ? `crashed with ${signal}` : `exited with status ${status}`;
      const finish = (): void => resolve(`its process ${how}`);
      killProcessGroup(child);
      child.on('close', finish);
      setTimeout(finish, DRAINING_TIME);
    });
  });
}
