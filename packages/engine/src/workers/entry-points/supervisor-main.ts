// The entry point of the thread that starts and ends workers. The orchestrator blocks while it
// waits for them, so it takes a thread with a free event loop to see one die.
import { writeSync } from 'node:fs';
import { parentPort } from 'node:worker_threads';
import { TOKEN } from '../transport/frames.js';
import { TURN, WORD } from '../transport/mailbox.js';
import { startProcess } from '../supervisor/process-handle.js';
import { startThread } from '../supervisor/thread-handle.js';
import type { Ending, Order, StartOrder, WorkerHandle } from '../supervisor/worker-handle.js';

const handles = new Map<number, WorkerHandle>();

async function supervise(order: StartOrder): Promise<Ending> {
  try {
    const handle = order.files ? startProcess(order.mailbox, order.files) : startThread(order);
    handles.set(order.id, handle);
    return await handle.ended;
  } catch (error) {
    return { cause: `its worker could not be started: ${String(error)}`, running: 0, log: [] };
  } finally {
    handles.delete(order.id);
  }
}

parentPort?.on('message', async (order: Order) => {
  if ('end' in order) return handles.get(order.end)?.end();
  const ending = await supervise(order);
  if (order.files?.pipes) writeSync(order.files.pipes.answers, Uint8Array.of(TOKEN.ended));
  order.endings.postMessage(ending);
  Atomics.store(order.mailbox.control, WORD.turn, TURN.ended);
  Atomics.notify(order.mailbox.control, WORD.turn);
});
parentPort?.postMessage('ready');
