import { writeSync } from 'node:fs';
import type { Storage } from '../../systems/recorder.js';
import { bytesOf, fileStorage, readFrame, readTokens, TOKEN, writeFrame } from './frames.js';
import { passTurn, sleepWhile, takeMessage, TURN, Waiter, WORD } from './mailbox.js';
import type { Mailbox, Vectors } from './mailbox.js';
import type { ProcessFiles } from './process-files.js';

/** The milliseconds between the ticks that wake an orchestrator that is blocked on a pipe. */
export const TICK = 50;

/** How a wait for an answer came out. */
export type Outcome = 'answered' | 'ended' | 'late';

/** Carries the orchestrator's calls to one worker. */
export interface Transport {
  send(vectors: Vectors, note: unknown): void;
  /** Waits for at most `limit` milliseconds. */
  wait(limit: number): Outcome;
  /** Completes the reply of an answered call, and gives its note. */
  take(vectors: Vectors): unknown;
}

function outcomeOf({ control }: Mailbox, isInTime: boolean): Outcome {
  if (!isInTime) return 'late';
  return Atomics.load(control, WORD.turn) === TURN.ended ? 'ended' : 'answered';
}

/** A thread reads and writes the vectors where they are. */
export class ThreadTransport implements Transport {
  private readonly waiter: Waiter;
  private known: Vectors | undefined;

  constructor(private readonly mailbox: Mailbox) {
    this.waiter = new Waiter(mailbox.control);
  }

  send(vectors: Vectors, note: unknown): void {
    const hasNews = note !== undefined || vectors !== this.known;
    passTurn(this.mailbox, TURN.worker, hasNews ? { note, vectors } : undefined);
    this.known = vectors;
  }

  wait(limit: number): Outcome {
    return outcomeOf(this.mailbox, this.waiter.waitWhile(TURN.worker, limit));
  }

  take(): unknown {
    return takeMessage(this.mailbox)?.note;
  }
}

/** A process gets the vectors through a file, and a token on a pipe. */
export class ProcessTransport implements Transport {
  private readonly frames: Storage;
  private readonly token = Uint8Array.of(TOKEN.frame);
  private readonly heard = new Uint8Array(1);

  constructor(
    private readonly mailbox: Mailbox,
    private readonly files: ProcessFiles,
  ) {
    this.frames = fileStorage(files.frames);
  }

  send({ request, reply }: Vectors, note: unknown): void {
    writeFrame(this.frames, { numbers: bytesOf(request), note, replyLength: reply.length });
    if (this.files.pipes) writeSync(this.files.pipes.calls, this.token);
    else {
      // The supervisor may bring the answer at once, so the turn passes before it is woken.
      passTurn(this.mailbox, TURN.worker);
      this.mailbox.port.postMessage(undefined);
    }
  }

  wait(limit: number): Outcome {
    const { mailbox, heard } = this;
    const { pipes } = this.files;
    if (!pipes) return outcomeOf(mailbox, sleepWhile(mailbox.control, TURN.worker, limit));
    // Two ticks may be old, and the next may come at once.
    for (let waited = -3 * TICK; waited < limit; waited += TICK) {
      // Both come before the read, since Ctrl-C can break off this loop right after it.
      if (Atomics.load(mailbox.control, WORD.turn) === TURN.ended) return 'ended';
      Atomics.store(mailbox.control, WORD.hasTick, 0);
      readTokens(pipes.answers, heard);
      if (heard[0] === TOKEN.frame) return 'answered';
      if (heard[0] === TOKEN.ended) return 'ended';
    }
    return 'late';
  }

  take({ reply }: Vectors): unknown {
    const { numbers, note } = readFrame(this.frames, reply);
    bytesOf(reply).set(numbers);
    return note;
  }
}
