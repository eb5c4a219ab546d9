import { SystemFault } from '@couplet/core';
import { constants } from 'node:os';
import { getSystemErrorName } from 'node:util';
import type { Binary, Helper, Listener, ListMemory } from './binary.js';
import { CallList } from './call-list.js';
import { CELL, HEADER, SHAPE } from './list-layout.js';
import type { CompiledCaller } from './caller.js';
import { STATUS } from './status.js';

/** The snapshots that the process keeps: of the library as loaded, and of a running instance. */
export const SNAPSHOT = { loaded: 0, running: 1 } as const;

/** What no snapshot can undo, in the order of the bits in host/host.h. */
const SIDE_EFFECTS = [
  'starts a thread',
  'writes a file',
  'keeps a file open',
  'opens a socket',
  'starts another program',
  'maps memory of its own',
  'loads a library as it steps',
  'holds more than 256 MiB',
];

/** A sweep's next case comes long before this. */
const IDLE_MILLISECONDS = 100;
/** Of a `Process` in host/client.c. */
const PROCESS_BYTES = 32;

/** The processes that no instance is using. */
const idle = new Set<FmuProcess>();
let idleTimer: NodeJS.Timeout | undefined;

/** An FMU's binary in a process of its own, whose memory can be saved and restored. */
export class FmuProcess implements Binary {
  private readonly child = new Uint8Array(new ArrayBuffer(PROCESS_BYTES));
  private readonly dataAddress: number;
  private readonly finder: number;
  private readonly list: CallList;
  private readonly functions = new Map<string, number>();
  private sideEffects = 0;
  /** How it has ended, if it has. */
  private ending: string | undefined;

  private constructor(
    private readonly caller: CompiledCaller,
    program: string,
    private readonly path: string,
  ) {
    const error = caller.library.func('int couplet_start(str, void *)')(program, this.child);
    if (error)
      throw new SystemFault(`its process cannot be started (${getSystemErrorName(-error)})`);
    [this.dataAddress, this.finder] = Array.from(new BigInt64Array(this.child.buffer), Number);
    this.list = new CallList(this);
    this.load();
  }

  /** A process in which no code of the FMU has run but that of loading it. */
  static open(caller: CompiledCaller, program: string, path: string): FmuProcess {
    const used = [...idle].find((other) => other.path === path);
    if (used && idle.delete(used) && used.rewind()) return used;
    used?.end();
    return new FmuProcess(caller, program, path);
  }

  /** What the FMU does that no snapshot can undo, as in "starts a thread". */
  get sideEffect(): string | undefined {
    if (this.sideEffects === 0) return undefined;
    return SIDE_EFFECTS.find((_, bit) => this.sideEffects & (1 << bit));
  }

  find(name: string): number {
    const known = this.functions.get(name);
    if (known !== undefined) return known;
    this.list.makeRoom(Buffer.byteLength(name));
    this.list.addForResult(this.finder, this.list.textIn(name));
    this.list.run(() => {});
    this.functions.set(name, this.list.read(CELL.result));
    return this.list.read(CELL.result);
  }

  helper(name: Helper): number {
    return this.find(name);
  }

  addressOf(): number {
    return this.dataAddress;
  }

  run(memory: ListMemory, listener: Listener): void {
    if (this.ending !== undefined || !this.caller.exchange(this.child, memory, listener)) {
      throw new SystemFault(`its process ${this.end()}`, 'crashed');
    }
    this.sideEffects = memory.data[4 * HEADER.sideEffects];
  }

  release(isCorrupt: boolean): void {
    if (isCorrupt || this.sideEffects !== 0 || this.ending !== undefined) return void this.end();
    idle.add(this);
    if (!idleTimer) process.on('exit', FmuProcess.endIdle);
    (idleTimer ??= setTimeout(FmuProcess.endIdle, IDLE_MILLISECONDS).unref()).refresh();
  }

  private static endIdle(): void {
    for (const unused of idle) unused.end();
    idle.clear();
  }

  private load(): void {
    const { list } = this;
    const [load, save] = [this.find('couplet_load'), this.find('couplet_save')];
    let cause = '';
    list.makeRoom(Buffer.byteLength(this.path));
    list.add(SHAPE.words, load, list.textIn(this.path));
    list.add(SHAPE.words, save, SNAPSHOT.loaded);
    if (list.run((_, message) => (cause = message)) === STATUS.ok) return;
    this.end();
    throw new SystemFault(`its binary cannot be loaded (${cause})`);
  }

  /** This fails if an instance has loaded further libraries, or something has ended the process. */
  private rewind(): boolean {
    try {
      this.list.add(SHAPE.words, this.find('couplet_restore'), SNAPSHOT.loaded);
      this.list.run(() => {});
      return this.sideEffects === 0;
    } catch {
      return false;
    }
  }

  private end(): string {
    if (this.ending !== undefined) return this.ending;
    const status = this.caller.library.func('int couplet_end(void *)')(this.child) as number;
    const signal = Object.entries(constants.signals).find(([, number]) => number === -status);
    return (this.ending = signal ? `crashed with ${signal[0]}` : `exited with status ${status}`);
  }
}
