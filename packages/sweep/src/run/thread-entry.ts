// The tasks of a pool thread. Piscina may overlap them, so each waits for the one before it.
import { InputError } from '@couplet/core';
import { workerData } from 'node:worker_threads';
import { Heartbeat } from '../unfused/heartbeat.js';
import { ChunkMaker, type Chunk, type ChunkSetup, type ChunkTask } from './chunk.js';

/** An error loses its class between threads, so bad input comes back as a value. */
export type ThreadAnswer = Chunk | { readonly inputError: string };

const heartbeat = new Heartbeat(workerData as SharedArrayBuffer);
let maker: ChunkMaker | undefined;
let last: Promise<unknown> = Promise.resolve();

function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
  const result = last.then(work, work);
  last = result;
  return result;
}

/** Frees the runner, and opens the next sweep's if there is one. */
export function open(setup: ChunkSetup | undefined): Promise<void> {
  return inTurn(async () => {
    const earlier = maker;
    maker = undefined;
    await earlier?.runner.dispose?.();
    maker = setup && (await ChunkMaker.open(setup, heartbeat));
  });
}

/** Piscina loads the default export as the thread starts. */
export default function make(task: ChunkTask): Promise<ThreadAnswer> {
  return inTurn(async () => {
    if (!maker) throw new Error('The thread has no sweep open.');
    try {
      return await maker.make(task);
    } catch (error) {
      if (error instanceof InputError) return { inputError: error.message };
      throw error;
    }
  });
}
