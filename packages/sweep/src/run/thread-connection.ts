import { InputError } from '@couplet/core';
import { MessageChannel, Worker, type MessagePort } from 'node:worker_threads';
import type { Chunk } from './chunk.js';
import type { ThreadAnswer, ThreadData, ThreadRequest } from './thread-entry.js';

interface Waiter {
  resolve(chunk: Chunk | undefined): void;
  reject(error: Error): void;
}

/**
 * One worker thread, which answers requests in order. A pool library would have nothing to share
 * out here, since each thread holds its own runner, and takes as long to load as the thread does.
 */
export class ThreadConnection {
  /** Why the thread has ended, if it has. */
  death: Error | undefined;
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly waiters: Waiter[] = [];

  constructor(heartbeat: SharedArrayBuffer) {
    const { port1, port2 } = new MessageChannel();
    const workerData: ThreadData = { port: port2, heartbeat };
    const entry = new URL('../bundle/thread-entry.js', import.meta.url);
    // A thread inherits Node's options, and --input-type forbids starting it from a file.
    const code = encodeURIComponent(`import ${JSON.stringify(entry.href)};`);
    const start = new URL(`data:text/javascript,${code}`);
    this.worker = new Worker(start, { workerData, transferList: [port2] })
      .on('error', (error) => this.fail(error))
      .on('exit', (code) => this.fail(new Error(`worker exited with code: ${code}`)));
    this.port = port1.on('message', (answer: ThreadAnswer) => this.receive(answer));
    this.port.unref();
    this.worker.unref();
  }

  get isIdle(): boolean {
    return this.waiters.length === 0;
  }

  request(request: ThreadRequest): Promise<Chunk | undefined> {
    return new Promise((resolve, reject) => {
      if (this.death) throw this.death;
      this.port.postMessage(request);
      this.waiters.push({ resolve, reject });
      // Only a thread with work keeps the process alive.
      this.worker.ref();
    });
  }

  /** Ends the thread, and fails the requests that are under way. */
  async end(): Promise<void> {
    this.fail(new Error('The thread was stopped.'));
    await this.worker.terminate();
  }

  private receive(answer: ThreadAnswer): void {
    const waiter = this.waiters.shift();
    if (!waiter) return;
    if (this.isIdle) this.worker.unref();
    if ('chunk' in answer) waiter.resolve(answer.chunk);
    else waiter.reject(answer.isBadInput ? new InputError(answer.error.message) : answer.error);
  }

  private fail(cause: unknown): void {
    this.death ??= cause instanceof Error ? cause : new Error(String(cause));
    for (const { reject } of this.waiters.splice(0)) reject(this.death);
  }
}
