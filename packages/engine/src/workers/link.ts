import { SystemFault } from '@couplet/core';
import { setImmediate } from 'node:timers/promises';
import { MessageChannel, receiveMessageOnPort, type Worker } from 'node:worker_threads';
import { withLog } from '../systems/recorder.js';
import {
  ProcessTransport,
  ThreadTransport,
  type Transport,
  type Outcome,
} from './transport/transport.js';
import { sleepWhile, TURN, type Mailbox, type Vectors } from './transport/mailbox.js';
import type { Partition } from './plan.js';
import {
  closeProcessFiles,
  openProcessFiles,
  type ProcessFiles,
} from './transport/process-files.js';
import { REPLY, REQUEST, type AnswerNote } from './protocol.js';
import type { Ending, Order } from './supervisor/worker-handle.js';

/** The milliseconds that the supervisor gets to end a worker, and a worker to leave by itself. */
const ENDING_TIME = 60_000;
const LEAVING_TIME = 2000;
/** The milliseconds between turns of the event loop while systems start. */
const BLOCKING_TIME = 200;
const CACHE_LINE_BYTES = 64;

let lastId = 0;

function sharedVector(length: number): Float64Array {
  return new Float64Array(new SharedArrayBuffer(length * Float64Array.BYTES_PER_ELEMENT));
}

/** The orchestrator's connection to one worker, from its start to its end. */
export class Link {
  vectors: Vectors = { request: sharedVector(REQUEST.inputs), reply: sharedVector(REPLY.outputs) };
  /** Set once the worker has ended. */
  ending: Ending | undefined;
  /** Whether a call awaits its answer. Ctrl-C can break off the wait at any point. */
  isBusy = false;

  private readonly id = ++lastId;
  private readonly files: ProcessFiles | undefined;
  private readonly mailbox: Mailbox;
  private readonly transport: Transport;
  private readonly endings = new MessageChannel();

  constructor(
    private readonly supervisor: Worker,
    mode: Partition['mode'],
    private readonly names: readonly string[],
  ) {
    const files = mode === 'processes' ? openProcessFiles() : undefined;
    const { port1, port2 } = new MessageChannel();
    const control = new Int32Array(new SharedArrayBuffer(CACHE_LINE_BYTES));
    this.files = files;
    this.mailbox = { control, port: port1 };
    this.transport = files
      ? new ProcessTransport(this.mailbox, files)
      : new ThreadTransport(this.mailbox);
    const endings = this.endings.port2;
    const mailbox = { control, port: port2 };
    const order: Order = { id: this.id, files, systems: names.length, mailbox, endings };
    supervisor.postMessage(order, [port2, endings]);
  }

  resize(lengths: { request: number; reply: number }): void {
    const { request, reply } = this.vectors;
    if (request.length === lengths.request && reply.length === lengths.reply) return;
    this.vectors = { request: sharedVector(lengths.request), reply: sharedVector(lengths.reply) };
  }

  /** Starts the call that stands in the request. */
  send(note?: unknown): void {
    this.isBusy = true;
    if (!this.ending) this.transport.send(this.vectors, note);
  }

  /** Waits for the answer. Throws `SystemFault` if the worker ends, or takes over `seconds`. */
  receive(seconds: number): AnswerNote | undefined {
    return this.conclude(this.wait(1000 * seconds), seconds);
  }

  /** As `receive`, but the event loop turns during a long wait, so that a signal can end it. */
  async receiveYielding(seconds: number, signal?: AbortSignal): Promise<AnswerNote | undefined> {
    for (let left = 1000 * seconds; ; await setImmediate()) {
      signal?.throwIfAborted();
      const began = performance.now();
      const outcome = this.wait(Math.min(left, BLOCKING_TIME));
      // Time for which the process was suspended does not count.
      left -= Math.min(performance.now() - began, 2 * BLOCKING_TIME);
      if (outcome !== 'late' || left <= 0) return this.conclude(outcome, seconds);
    }
  }

  /** Gives a worker that was told to quit the time to leave by itself, which flushes its files. */
  awaitExit(): void {
    this.sleepUntilEnded(LEAVING_TIME);
  }

  /** Ends the worker, if it has not ended, and tells how. */
  end(): Ending {
    if (this.ending) return this.ending;
    this.supervisor.postMessage({ end: this.id } satisfies Order);
    this.sleepUntilEnded(ENDING_TIME);
    const ending = receiveMessageOnPort(this.endings.port1)?.message as Ending | undefined;
    this.ending = ending ?? { cause: 'its worker could not be ended', running: 0, log: [] };
    // Until the worker has ended, the supervisor still writes to these.
    if (ending && this.files) closeProcessFiles(this.files);
    this.endings.port1.close();
    this.mailbox.port.close();
    return this.ending;
  }

  private wait(limit: number): Outcome {
    return this.ending ? 'ended' : this.transport.wait(limit);
  }

  private conclude(outcome: Outcome, seconds: number): AnswerNote | undefined {
    if (outcome === 'answered') {
      this.isBusy = false;
      return this.transport.take(this.vectors) as AnswerNote | undefined;
    }
    const { cause, running, log } = this.end();
    const system = this.names[running];
    if (outcome === 'ended') throw new SystemFault(withLog(cause, log), 'crashed', system);
    const late = `it timed out, with no answer in ${seconds} s (--timeout sets this limit)`;
    throw new SystemFault(withLog(late, log), 'timed-out', system);
  }

  private sleepUntilEnded(limit: number): void {
    if (this.ending) return;
    const { control } = this.mailbox;
    if (sleepWhile(control, TURN.worker, limit)) sleepWhile(control, TURN.orchestrator, limit);
  }
}
