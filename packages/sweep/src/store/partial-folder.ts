import { InputError } from '@couplet/core';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { SweepMetadata } from '../prepare/identity.js';
import { EMPTY_TALLY, type Tally } from '../run/tally.js';
import { lockFolder } from './lock.js';
import { removeFile } from './remove-file.js';

const FORMAT = 1;
const STATE = 'state.json';
const ROWS = 'rows';
const syncData = promisify(fs.fdatasync);

/** How far an unfinished sweep has come. */
export interface Checkpoint {
  readonly metadata: SweepMetadata;
  /** The part of the rows file that holds the cases of `tally`. What follows it is dropped. */
  readonly bytes: number;
  readonly tally: Tally;
  /** The time that has gone into it. */
  readonly seconds: number;
  /** Set once the result file is complete, and only remains to be put in place. */
  readonly finished?: { readonly file: string; readonly metadata: object };
}

/** The folder `OUT.partial`, which holds a sweep until it is finished. It can be killed any time. */
export class PartialFolder {
  readonly rowsPath: string;
  /** The length of the rows file. */
  bytes = 0;
  private descriptor: number | undefined;

  private constructor(
    readonly folder: string,
    private readonly unlock: () => void,
  ) {
    this.rowsPath = join(folder, ROWS);
  }

  /** Takes the folder, unless another sweep has it. */
  static async lock(destination: string, out: string): Promise<PartialFolder> {
    const folder = `${destination}.partial`;
    return new PartialFolder(folder, await lockFolder(folder, out));
  }

  /** The last checkpoint, if there is one. Throws `InputError` for one that cannot be used. */
  read(): Checkpoint | undefined {
    const path = join(this.folder, STATE);
    if (!fs.existsSync(path)) return undefined;
    const refuse = (problem: string): never => {
      const advice = 'Leave out --resume to start again.';
      throw new InputError(`Cannot resume this sweep: ${problem}. ${advice}`, { file: path });
    };
    let stored: Checkpoint & { format: unknown };
    try {
      stored = JSON.parse(fs.readFileSync(path, 'utf8')) as typeof stored;
    } catch {
      return refuse('this file is damaged');
    }
    if (stored?.format !== FORMAT) refuse('another version of Couplet has stored it');
    const size = fs.statSync(this.rowsPath, { throwIfNoEntry: false })?.size ?? 0;
    if (!stored.finished && size < stored.bytes) refuse('some of its rows are missing');
    // An earlier version kept fewer counts.
    return { ...stored, tally: { ...EMPTY_TALLY, ...stored.tally } };
  }

  /** Opens the rows file after its first `bytes`. From 0, the earlier sweep is dropped. */
  openRows(bytes: number): void {
    if (bytes === 0) this.clear();
    this.removeAllBut([STATE, ROWS]);
    this.descriptor = fs.openSync(this.rowsPath, fs.constants.O_RDWR | fs.constants.O_CREAT);
    fs.ftruncateSync(this.descriptor, bytes);
    this.bytes = bytes;
  }

  /** Appends all of `data`, or none of it. */
  append(data: Uint8Array): void {
    const descriptor = this.openDescriptor();
    try {
      for (let done = 0; done < data.length;) {
        done += fs.writeSync(descriptor, data, done, data.length - done, this.bytes + done);
      }
    } catch (error) {
      // On a full disk, this also makes room for the last checkpoint.
      fs.ftruncateSync(descriptor, this.bytes);
      throw error;
    }
    this.bytes += data.length;
  }

  /** Waits until the rows are on the disk, so that a checkpoint outlasts a power cut. */
  sync(): Promise<void> {
    return syncData(this.openDescriptor());
  }

  save(checkpoint: Checkpoint): void {
    const path = join(this.folder, STATE);
    fs.writeFileSync(`${path}.new`, JSON.stringify({ format: FORMAT, ...checkpoint }));
    fs.renameSync(`${path}.new`, path);
  }

  /** Drops the sweep. The checkpoint goes first, so that it never speaks of rows that are gone. */
  clear(): void {
    removeFile(join(this.folder, STATE));
    this.removeAllBut([]);
  }

  closeRows(): void {
    if (this.descriptor !== undefined) fs.closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  release(): void {
    this.closeRows();
    this.unlock();
  }

  private openDescriptor(): number {
    if (this.descriptor === undefined) throw new Error('The rows file is not open.');
    return this.descriptor;
  }

  /** Removes only what a sweep puts here, in case the folder was someone's own. */
  private removeAllBut(kept: readonly string[]): void {
    for (const name of fs.readdirSync(this.folder)) {
      const isOurs = /^(state\.json|rows)(\.|$)/.test(name);
      if (isOurs && !kept.includes(name)) removeFile(join(this.folder, name));
    }
  }
}
