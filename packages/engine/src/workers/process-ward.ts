import { spawn, type ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { deserialize } from 'node:v8';
import { show } from '../systems/printing.js';
import { KEPT_LINES, lastLinesOf, Recorder } from '../systems/recorder.js';
import { bytesOf, DESCRIPTOR, fileStorage, FrameReader, makeFrame } from './frames.js';
import { passTurn, TURN, type Letter, type Mailbox, type Vectors } from './mailbox.js';
import { entryPoint, type Ending, type StartOrder, type Ward } from './ward.js';

const KEPT_CHARACTERS = 4096;
/** The milliseconds for which a dead process's output may stay open in one that it started. */
const DRAINING_TIME = 500;

/** Starts a worker process, and carries its calls. */
export function startProcess({ mailbox }: StartOrder): Ward {
  const record = openNamelessFile();
  const child = spawn(process.execPath, [fileURLToPath(entryPoint('process-main'))], {
    // In a process group of its own, Ctrl-C cannot make it look crashed, and its children end too.
    detached: process.platform !== 'win32',
    stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'pipe', record, 2],
    windowsHide: true,
  });

  let printed = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream?.on('data', (bytes: Buffer) => {
      show(2, bytes);
      printed = (printed + bytes.toString()).slice(-KEPT_CHARACTERS);
    });
  }
  // A broken pipe means that the process has ended, which is reported below.
  for (const stream of child.stdio) stream?.on('error', () => {});
  // Only the calls that start a worker or a case have a note.
  relay(mailbox, child.stdio[DESCRIPTOR.calls] as Duplex, () => (printed = ''));

  const ended = causeOfEnd(child).then((cause): Ending => {
    const recorder = new Recorder(fileStorage(record));
    const running = recorder.running();
    const log = [...recorder.lines(running), ...lastLinesOf(printed).slice(-KEPT_LINES / 2)];
    closeSync(record);
    for (const stream of child.stdio) stream?.destroy();
    return { cause, running, log };
  });
  return { ended, end: () => killGroup(child) };
}

function openNamelessFile(): number {
  const path = join(tmpdir(), `couplet-${randomUUID()}`);
  const descriptor = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return descriptor;
}

/** The orchestrator blocks on shared memory, so this thread reads and writes the socket for it. */
function relay(mailbox: Mailbox, socket: Duplex, onNote: () => void): void {
  let vectors: Vectors;
  mailbox.port.on('message', (letter: Letter = {}) => {
    vectors = letter.vectors ?? vectors;
    if (letter.note !== undefined) onNote();
    socket.write(makeFrame(vectors.request, letter.note, vectors.reply.length));
  });
  const reader = new FrameReader();
  socket.on('data', (piece: Buffer) => {
    const frame = reader.add(piece);
    if (!frame) return;
    bytesOf(vectors.reply).set(frame.numbers);
    passTurn(mailbox, TURN.orchestrator, frame.note && { note: deserialize(frame.note) });
  });
}

function causeOfEnd(child: ChildProcess): Promise<string> {
  return new Promise((resolve) => {
    child.on('error', (error) => resolve(`its process could not be started: ${error.message}`));
    child.on('exit', (status, signal) => {
      const how = signal ? `crashed with ${signal}` : `exited with status ${status}`;
      const finish = (): void => resolve(`its process ${how}`);
      killGroup(child);
      child.on('close', finish);
      setTimeout(finish, DRAINING_TIME);
    });
  });
}

function killGroup(child: ChildProcess): void {
  try {
    if (process.platform === 'win32') child.kill('SIGKILL');
    else if (child.pid) process.kill(-child.pid, 'SIGKILL');
  } catch {
    // Nothing is left of the group.
  }
}
