// The entry point of the thread that starts and ends workers. The orchestrator blocks while it
// waits for them, so it takes a thread with a free event loop to see one die.
import { writeSync } from 'node:fs';
import { parentPort } from 'node:worker_threads';
import { SIGN } from './frames.js';
import { TURN, WORD } from './mailbox.js';
import { startProcess } from './process-ward.js';
import { startThread } from './thread-ward.js';
import type { Ending, Order, StartOrder, Ward } from './ward.js';

const wards = new Map<number, Ward>();

async function supervise(order: StartOrder): Promise<Ending> {
  try {
    const ward = order.files ? startProcess(order.mailbox, order.files) : startThread(order);
    wards.set(order.id, ward);
    return await ward.ended;
  } catch (error) {
    return { cause: `its worker could not be started: ${String(error)}`, running: 0, log: [] };
  } finally {
    wards.delete(order.id);
  }
}

parentPort?.on('message', async (order: Order) => {
  if ('end' in order) return wards.get(order.end)?.end();
  const ending = await supervise(order);
  if (order.files?.pipes) writeSync(order.files.pipes.answers, Uint8Array.of(SIGN.ended));
  order.endings.postMessage(ending);
  Atomics.store(order.mailbox.control, WORD.turn, TURN.ended);
  Atomics.notify(order.mailbox.control, WORD.turn);
});
parentPort?.postMessage('ready');
