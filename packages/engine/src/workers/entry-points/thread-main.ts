// The entry point of a worker thread.
import { workerData } from 'node:worker_threads';
import { memoryStorage, Recorder } from '../../systems/recorder.js';
import {
  passTurn,
  takeMessage,
  TURN,
  Waiter,
  type Mailbox,
  type Vectors,
} from '../transport/mailbox.js';
import { serve } from '../serve.js';

const { mailbox, record } = workerData as { mailbox: Mailbox; record: SharedArrayBuffer };
const waiter = new Waiter(mailbox.control);

const channel = {
  vectors: { request: new Float64Array(), reply: new Float64Array() } as Vectors,
  receive(): unknown {
    waiter.waitWhile(TURN.orchestrator, Infinity);
    const message = takeMessage(mailbox);
    if (message?.vectors) this.vectors = message.vectors;
    return message?.note;
  },
  answer(note: unknown): void {
    passTurn(mailbox, TURN.orchestrator, note === undefined ? undefined : { note });
  },
};

await serve(channel, { recorder: new Recorder(memoryStorage(record)), standardError: 2 });
process.exit(0);
