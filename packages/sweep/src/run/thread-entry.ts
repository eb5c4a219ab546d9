// What a thread of a sweep runs. Requests may arrive while it works, so each waits for the one before.
import { workerData, type MessagePort } from 'node:worker_threads';
import { Heartbeat } from '../unfused/heartbeat.js';
import { ChunkMaker, type Chunk, type ChunkSetup, type ChunkTask } from './chunk.js';

/** What a thread is started with. Users' code may post to `parentPort`, so it has a port of its own. */
export interface ThreadData {
  readonly port: MessagePort;
  readonly heartbeat: SharedArrayBuffer;
}

/** A chunk to make, or the sweep to open after freeing the last one's runner. */
export type ThreadRequest =
  { readonly task: ChunkTask } | { readonly setup: ChunkSetup | undefined };

/** An error loses its class between threads, so bad input is marked. */
export type ThreadAnswer =
  { readonly chunk: Chunk | undefined } | { readonly error: Error; readonly isBadInput: boolean };

const { port, heartbeat } = workerData as ThreadData;
let maker: ChunkMaker | undefined;
let last = Promise.resolve();

async function serve(request: ThreadRequest): Promise<Chunk | undefined> {
  if ('task' in request) {
    if (!maker) throw new Error('The thread has no sweep open.');
    return maker.make(request.task);
  }
  const earlier = maker;
  maker = undefined;
  await earlier?.runner.dispose?.();
  maker = request.setup && (await ChunkMaker.open(request.setup, new Heartbeat(heartbeat)));
  return undefined;
}

async function answerTo(request: ThreadRequest): Promise<ThreadAnswer> {
  try {
    return { chunk: await serve(request) };
  } catch (thrown) {
    // A thread that only runs a kernel has no other use for this package.
    const { InputError } = await import('@couplet/core');
    const error = thrown instanceof Error ? thrown : new Error(String(thrown));
    return { error, isBadInput: error instanceof InputError };
  }
}

port.on('message', (request: ThreadRequest) => {
  last = last.then(async () => port.postMessage(await answerTo(request)));
});
