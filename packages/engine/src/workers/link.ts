import { SystemFault } from '@couplet/core';
import { MessageChannel, receiveMessageOnPort, type Worker } from 'node:worker_threads';
import { withLog } from '../systems/recorder.js';
import { passTurn, sleepWhile, takeLetter, TURN, Waiter, WORD } from './mailbox.js';
import type { Mailbox, Vectors } from './mailbox.js';
import { REPLY, REQUEST, type AnswerNote } from './protocol.js';
import type { Ending, Order, StartOrder } from './ward.js';

/** The milliseconds that the supervisor gets to end a worker. */
const ENDING_TIME = 20_000;
const LEAVING_TIME = 2000;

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
  private readonly mailbox: Mailbox;
  private readonly waiter: Waiter;
  private readonly endings = new MessageChannel();
  private vectorsAreNew = true;

  constructor(
    private readonly supervisor: Worker,
    private readonly mode: StartOrder['mode'],
    private readonly names: readonly string[],
  ) {
    const { port1, port2 } = new MessageChannel();
    const control = new Int32Array(new SharedArrayBuffer(64));
    this.mailbox = { control, port: port1 };
    this.waiter = new Waiter(control);
    const endings = this.endings.port2;
    const mailbox = { control, port: port2 };
    const order: Order = { id: this.id, mode, systems: names.length, mailbox, endings };
    supervisor.postMessage(order, [port2, endings]);
  }

  resize(lengths: { request: number; reply: number }): void {
    const { request, reply } = this.vectors;
    if (request.length === lengths.request && reply.length === lengths.reply) return;
    this.vectors = { request: sharedVector(lengths.request), reply: sharedVector(lengths.reply) };
    this.vectorsAreNew = true;
  }

  /** Starts the call that stands in the request. */
  send(note?: unknown): void {
    const vectors = this.vectorsAreNew ? this.vectors : undefined;
    const letter = note !== undefined || vectors ? { note, vectors } : undefined;
    this.vectorsAreNew = false;
    this.isBusy = true;
    if (this.mode === 'threads') return passTurn(this.mailbox, TURN.worker, letter);
    // Only a message wakes the supervisor. It may answer at once, so the turn must pass first.
    passTurn(this.mailbox, TURN.worker);
    this.mailbox.port.postMessage(letter);
  }

  /** Waits for the answer. Throws `SystemFault` if the worker ends, or takes over `seconds`. */
  receive(seconds: number): AnswerNote | undefined {
    const { control } = this.mailbox;
    const isInTime =
      this.mode === 'threads'
        ? this.waiter.waitWhile(TURN.worker, 1000 * seconds)
        : sleepWhile(control, TURN.worker, 1000 * seconds);
    if (isInTime && Atomics.load(control, WORD.turn) === TURN.orchestrator) {
      this.isBusy = false;
      return takeLetter(this.mailbox)?.note as AnswerNote | undefined;
    }
    const { cause, running, log } = this.end();
    const late = `it timed out, with no answer in ${seconds} s (--timeout sets this limit)`;
    const message = withLog(isInTime ? cause : late, log);
    throw new SystemFault(message, isInTime ? 'crashed' : 'timed-out', this.names[running]);
  }

  /** Gives a worker that was told to quit the time to leave by itself, which flushes its files. */
  awaitExit(): void {
    sleepWhile(this.mailbox.control, TURN.worker, LEAVING_TIME);
  }

  /** Ends the worker, if it has not ended, and tells how. */
  end(): Ending {
    if (this.ending) return this.ending;
    const { control, port } = this.mailbox;
    this.supervisor.postMessage({ end: this.id } satisfies Order);
    sleepWhile(control, TURN.worker, ENDING_TIME);
    sleepWhile(control, TURN.orchestrator, ENDING_TIME);
    const unknown = { cause: 'its worker was lost', running: 0, log: [] };
    this.ending = (receiveMessageOnPort(this.endings.port1)?.message as Ending) ?? unknown;
    Atomics.store(control, WORD.turn, TURN.ended);
    this.endings.port1.close();
    port.close();
    return this.ending;
  }
}
