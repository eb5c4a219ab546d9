import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { Spinner } from './spinner.js';

/** The words of shared memory through which the orchestrator and one worker take turns. */
export const WORD = { turn: 0, hasMessage: 1, hasTick: 2 } as const;
export const TURN = { orchestrator: 0, worker: 1, ended: 2 } as const;

/** The numbers of a call and of its answer. */
export interface Vectors {
  readonly request: Float64Array;
  readonly reply: Float64Array;
}

/** What does not fit in the vectors, and so goes by message: a note, or new vectors. */
export interface Message {
  readonly note?: unknown;
  readonly vectors?: Vectors;
}

/** One end of the connection between the orchestrator and a worker. */
export interface Mailbox {
  readonly control: Int32Array;
  readonly port: MessagePort;
}

/** A worker's view of its connection, whatever carries it. */
export interface Channel {
  readonly vectors: Vectors;
  /** Blocks until there is a call, and gives its note. */
  receive(): unknown;
  answer(note: unknown): void;
}

/** Hands the turn to the other end, unless the worker has ended. */
export function passTurn({ control, port }: Mailbox, to: number, message?: Message): void {
  if (message) port.postMessage(message);
  control[WORD.hasMessage] = message ? 1 : 0;
  const from = to === TURN.worker ? TURN.orchestrator : TURN.worker;
  Atomics.compareExchange(control, WORD.turn, from, to);
  Atomics.notify(control, WORD.turn);
}

/** The message that came with this turn. */
export function takeMessage({ control, port }: Mailbox): Message | undefined {
  return control[WORD.hasMessage] ? (receiveMessageOnPort(port)?.message as Message) : undefined;
}

const SLEEP_SLICE = 200;

/** Waits for the turn to change: first spinning, and then asleep. */
export class Waiter {
  private readonly spinner = new Spinner();

  constructor(private readonly control: Int32Array) {}

  /** Whether the turn became something other than `turn` within `limit` milliseconds. */
  waitWhile(turn: number, limit: number): boolean {
    const hasChanged = (): boolean => Atomics.load(this.control, WORD.turn) !== turn;
    return (
      hasChanged() || this.spinner.spinUntil(hasChanged) || sleepWhile(this.control, turn, limit)
    );
  }
}

/** Counts slices, not the clock, so that a suspended run does not time out when it is resumed. */
export function sleepWhile(control: Int32Array, turn: number, limit: number): boolean {
  for (let left = limit; Atomics.load(control, WORD.turn) === turn;) {
    if (left <= 0) return false;
    const slice = left === Infinity ? left : Math.min(left, SLEEP_SLICE);
    if (Atomics.wait(control, WORD.turn, turn, slice) === 'timed-out') left -= slice;
  }
  return true;
}
