import type { Worker } from 'node:worker_threads';
import type { Setup } from '../systems/create-system.js';
import type { Host, HostedMember, Listeners } from '../systems/host.js';
import { localHost } from '../systems/inline.js';
import { Link } from './link.js';
import type { Partition } from './plan.js';
import { CALL, lengthsFor, REQUEST, unpackError, viewsOf } from './protocol.js';
import type { AnswerNote, Views } from './protocol.js';
import { execute } from './serve.js';

/** One partition of the systems, wherever it runs. */
export interface PartitionRunner {
  readonly members: readonly HostedMember[];
  readonly views: Views;
  /** Starts the call that stands in the request. */
  begin(): void;
  /** Completes it, and throws what it threw. */
  finish(): void;
}

/** How workers are waited for, and where their warnings go. */
export interface RunnerOptions extends Listeners {
  /** In seconds, and possibly infinite. */
  readonly timeout: number;
  readonly signal: AbortSignal | undefined;
}

/** In seconds: for Node to start a worker, for its first `open`, and for a call after Ctrl-C. */
const ALLOWANCE = { boot: 120, loading: 2, interrupted: 0.3 };

/** The partition that the orchestrator integrates itself, while the workers do theirs. */
export class LocalRunner implements PartitionRunner {
  members: readonly HostedMember[] = [];
  views = viewsOf({ request: new Float64Array(), reply: new Float64Array() }, []);
  readonly host: Host;

  constructor(setup: Setup, options: RunnerOptions) {
    this.host = localHost(setup, options);
  }

  async open(parameters: ReadonlyMap<string, number>): Promise<void> {
    await this.host.open(parameters);
    this.members = this.host.members;
    const { request, reply } = lengthsFor(this.members);
    const vectors = { request: new Float64Array(request), reply: new Float64Array(reply) };
    this.views = viewsOf(vectors, this.members);
  }

  begin(): void {}

  finish(): void {
    execute(this.host.group, this.views);
  }
}

/** A partition on a worker. One that has crashed or hung is replaced when the next case opens. */
export class RemoteRunner implements PartitionRunner {
  members: readonly HostedMember[] = [];
  views: Views;
  /** Whether one of its threads could not be stopped. */
  isStuck = false;
  private link: Link;
  private isFresh = true;
  private needsRestart = false;

  constructor(
    private readonly supervisor: Worker,
    private readonly mode: Partition['mode'],
    private readonly setup: Setup,
    private readonly options: RunnerOptions,
  ) {
    this.link = this.startWorker();
    this.views = viewsOf(this.link.vectors, []);
  }

  begin(): void {
    this.link.send();
  }

  finish(): void {
    this.read(this.link.receive(this.options.timeout));
  }

  /** Frees the last case's systems. If that fails, it costs neither that case nor the next. */
  release(): void {
    if (this.isFresh || this.link.ending) return;
    this.send(CALL.release);
    try {
      this.finish();
    } catch (error) {
      const { system, message } = error as { system: string; message: string };
      this.options.warn(`System '${system}' failed while it was freed: ${message}`);
    }
  }

  restartIfNeeded(): void {
    if (this.needsRestart) this.link.end();
    this.needsRestart = false;
    if (!this.link.ending) return;
    this.isStuck ||= this.link.ending.isStuck ?? false;
    this.link = this.startWorker();
  }

  async beginOpen(parameters: ReadonlyMap<string, number>): Promise<void> {
    if (this.isFresh) await this.link.receiveYielding(ALLOWANCE.boot, this.options.signal);
    this.send(CALL.open, parameters);
  }

  async finishOpen(): Promise<void> {
    const { timeout, signal } = this.options;
    const allowance = this.isFresh ? ALLOWANCE.loading : 0;
    this.isFresh = false;
    const note = await this.link.receiveYielding(timeout + allowance, signal);
    const { members = [] } = this.read(note) ?? {};
    this.members = members;
    this.link.resize(lengthsFor(members));
    this.views = viewsOf(this.link.vectors, members);
  }

  beginClose(): void {
    if (this.link.isBusy && !this.isFresh) this.abandonCall();
    this.release();
    if (!this.isFresh) this.send(CALL.quit);
  }

  finishClose(): void {
    if (!this.isFresh) this.link.awaitExit();
    if (this.link.end().isStuck) this.isStuck = true;
  }

  private abandonCall(): void {
    try {
      this.link.receive(ALLOWANCE.interrupted);
    } catch {
      // The worker has been ended, which is all that closing asks for.
    }
  }

  private startWorker(): Link {
    const { setup } = this;
    const names = setup.systems.map(({ name }) => name);
    const link = new Link(this.supervisor, this.mode, names);
    link.send(setup);
    this.isFresh = true;
    return link;
  }

  private send(call: number, note?: unknown): void {
    this.link.vectors.request[REQUEST.call] = call;
    this.link.send(note);
  }

  private read(note: AnswerNote | undefined): AnswerNote | undefined {
    if (!note) return undefined;
    for (const warning of note.warnings ?? []) this.options.warn(warning);
    if (note.spent) this.options.onSpent?.(note.spent);
    if (!note.error) return note;
    const error = unpackError(note.error);
    // After the status Fatal, an FMU's library is of no more use to the process that loaded it.
    this.needsRestart ||= this.mode === 'processes' && /Fatal/.test(error.message);
    throw error;
  }
}
