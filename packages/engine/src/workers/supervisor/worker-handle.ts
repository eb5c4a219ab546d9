import type { MessagePort } from 'node:worker_threads';
import type { Mailbox } from '../transport/mailbox.js';
import type { ProcessFiles } from '../transport/process-files.js';

/** The orchestrator's order to start a worker. */
export interface StartOrder {
  readonly id: number;
  /** A process has these, and a thread has not. */
  readonly files: ProcessFiles | undefined;
  /** How many systems it holds. */
  readonly systems: number;
  readonly mailbox: Mailbox;
  /** Where the supervisor posts the worker's `Ending`. */
  readonly endings: MessagePort;
}

/** What the supervisor is told: to start a worker, or to end the one with this id. */
export type Order = StartOrder | { readonly end: number };

/** How a worker ended. */
export interface Ending {
  /** As in "its process ended with SIGSEGV". */
  readonly cause: string;
  /** The index, among the worker's systems, of the one that was running. */
  readonly running: number;
  readonly log: readonly string[];
  /** Whether it is a thread that native code does not let go. */
  readonly isStuck?: boolean;
}

/** A worker as the supervisor sees it. */
export interface WorkerHandle {
  readonly ended: Promise<Ending>;
  /** Ends it, whatever it is doing. */
  end(): void;
}

/** A built entry point. The path also holds where this file runs from source. */
export function entryPoint(name: string): URL {
  return new URL(`../../../dist/workers/entry-points/${name}.js`, import.meta.url);
}
