// The entry point of a worker process.
import { readSync } from 'node:fs';
import { deserialize } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { writeFully } from '../systems/printing.js';
import { Recorder } from '../systems/recorder.js';
import { bytesOf, DESCRIPTOR, fileStorage, FrameReader, makeFrame } from './frames.js';
import type { Channel, Vectors } from './mailbox.js';
import { serve } from './serve.js';

const PROCESS_GROUP = process.platform === 'win32' ? process.pid : -process.pid;

/** The lifeline closes when the orchestrator ends. Only another thread sees that during a hang. */
const WATCHDOG = `
new (require('node:net').Socket)({ fd: ${DESCRIPTOR.lifeline}, writable: false })
  .on('error', () => {})
  .on('close', () => process.kill(${PROCESS_GROUP}, 'SIGKILL'))
  .resume();`;

class SocketChannel implements Channel {
  vectors: Vectors = { request: new Float64Array(), reply: new Float64Array() };
  private readonly reader = new FrameReader();
  private readonly buffer = Buffer.allocUnsafeSlow(65536);

  receive(): unknown {
    let frame;
    while (!frame) frame = this.reader.add(this.readPiece());
    const requestLength = frame.numberBytes / Float64Array.BYTES_PER_ELEMENT;
    const { request, reply } = this.vectors;
    if (request.length !== requestLength || reply.length !== frame.replyLength) {
      this.vectors = {
        request: new Float64Array(requestLength),
        reply: new Float64Array(frame.replyLength),
      };
    }
    bytesOf(this.vectors.request).set(frame.numbers);
    return frame.note && deserialize(frame.note);
  }

  answer(note: unknown): void {
    try {
      writeFully(DESCRIPTOR.calls, makeFrame(this.vectors.reply, note));
    } catch {
      awaitWatchdog();
    }
  }

  private readPiece(): Buffer {
    let length = 0;
    try {
      length = readSync(DESCRIPTOR.calls, this.buffer);
    } catch (error) {
      // A signal that native code handles interrupts the read.
      if ((error as NodeJS.ErrnoException).code === 'EINTR') return this.readPiece();
    }
    if (length === 0) awaitWatchdog();
    return Buffer.from(this.buffer.subarray(0, length));
  }
}

/** The orchestrator has gone. The watchdog ends this process, and all that its systems started. */
function awaitWatchdog(): never {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5000);
  process.exit(1);
}

new Worker(WATCHDOG, { eval: true, execArgv: [], env: {} }).unref();
await serve(new SocketChannel(), {
  recorder: new Recorder(fileStorage(DESCRIPTOR.record)),
  standardError: DESCRIPTOR.standardError,
});
process.exit(0);
