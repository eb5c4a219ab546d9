import { InputError } from '@couplet/core';
import { csvHeader, OutputError, parquetRows, writeSidecar } from '@couplet/results/internal';
import {
  readBinaryRows,
  readCsvRows,
  readMetadata,
  readParquetRows,
} from '@couplet/results/internal';
import type { Column, ParquetRows, ResultFormat } from '@couplet/results/internal';
import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import type { SweepSummary } from '../options.js';
import type { SweepMetadata } from '../prepare/identity.js';
import type { Chunk } from '../run/chunk.js';
import { addTallies, EMPTY_TALLY } from '../run/tally.js';
import { PartialFolder, type Checkpoint } from './partial-folder.js';

const CHECKPOINT_MILLISECONDS = 100;
/** More unfinished work than this is not dropped for a forgotten --resume. */
const MOST_DROPPED_SECONDS = 60;

/** What travels with a finished result file. `bytes` is a CSV file's length. */
export type FinishedMetadata = SweepMetadata & { summary: SweepSummary; bytes?: number };

/** A sweep's result file, from its first row to the moment when it replaces an earlier one. */
export class Store {
  private progress: Checkpoint | undefined;
  private parquet: ParquetRows | undefined;
  private timer: NodeJS.Timeout | undefined;
  private saving: Promise<void> = Promise.resolve();
  private saveError: unknown;
  private lastAppend = 0;

  private constructor(
    readonly out: string,
    readonly format: ResultFormat,
    private readonly destination: string,
    private readonly partial: PartialFolder,
  ) {}

  /** Locks the file against other sweeps, and changes nothing yet. */
  static async open(out: string, format: ResultFormat): Promise<Store> {
    const existing = fs.statSync(out, { throwIfNoEntry: false });
    if (existing && !existing.isFile()) {
      throw new InputError('A sweep writes to a file, not to a pipe or a device.', { file: out });
    }
    const destination = existing ? fs.realpathSync(out) : out;
    const partial = await writing(out, () => PartialFolder.lock(destination, out));
    return new Store(out, format, destination, partial);
  }

  /** The sweep that was left unfinished here. One that only remained to be renamed is now. */
  async unfinished(): Promise<Checkpoint | undefined> {
    const checkpoint = this.partial.read();
    if (!checkpoint?.finished) return checkpoint;
    const { finished } = checkpoint;
    await writing(this.out, () => this.publish(finished));
    return undefined;
  }

  /** The warning that an unfinished sweep will be dropped. Throws if it took long to compute. */
  async checkRestart(): Promise<string | undefined> {
    const earlier = await this.unfinished().catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
    });
    if (!earlier || earlier.tally.cases === 0) return undefined;
    const found = `An unfinished sweep has ${earlier.tally.cases} cases in ${this.partial.folder}`;
    if (earlier.seconds < MOST_DROPPED_SECONDS) return `${found}. Without --resume, it is dropped.`;
    throw new InputError(
      `${found}, which took ${Math.round(earlier.seconds / 60)} min. ` +
        'Add --resume to go on with it, or delete that folder to start again.',
    );
  }

  /** The metadata of the finished sweep in the file, if the file is as a sweep left it. */
  async finished(): Promise<FinishedMetadata | undefined> {
    const size = fs.statSync(this.out, { throwIfNoEntry: false })?.size;
    if (size === undefined) return undefined;
    const metadata = (await readMetadata(this.out, this.format)) as FinishedMetadata | undefined;
    return metadata?.sweep && (metadata.bytes ?? size) === size ? metadata : undefined;
  }

  finishedRows(columns: readonly Column[]): AsyncGenerator<Float64Array> {
    if (this.format === 'parquet') return readParquetRows(this.out, columns);
    return csvRows(this.out, columns, fs.statSync(this.out).size);
  }

  unfinishedRows({ bytes }: Checkpoint, columns: readonly Column[]): AsyncGenerator<Float64Array> {
    const path = this.partial.rowsPath;
    return this.format === 'csv'
      ? csvRows(path, columns, bytes)
      : readBinaryRows(path, columns, bytes);
  }

  /** Starts to write: after the rows of `earlier`, or else in place of whatever was unfinished. */
  begin(
    metadata: SweepMetadata,
    columns: readonly Column[],
    earlier: Checkpoint | undefined,
  ): Promise<void> {
    return writing(this.out, async () => {
      const { partial } = this;
      partial.openRows(earlier?.bytes ?? 0);
      if (!earlier && this.format === 'csv') partial.append(csvHeader(columns));
      this.progress = earlier ?? { metadata, bytes: partial.bytes, tally: EMPTY_TALLY, seconds: 0 };
      partial.save(this.progress);
      if (this.format === 'parquet') {
        // A Parquet file cannot be cut short and continued, so it is made again from plain rows.
        this.parquet = await parquetRows(this.finishedPath(), columns);
        for await (const rows of this.unfinishedRows(this.progress, columns))
          this.parquet.add(rows);
      }
      this.lastAppend = performance.now();
    });
  }

  append({ csv, rows, tally }: Chunk): Promise<void> {
    return writing(this.out, () => {
      if (this.saveError) throw this.saveError;
      const before = this.begun();
      this.partial.append(this.format === 'csv' ? csv : bytesOf(rows));
      const now = performance.now();
      this.progress = {
        metadata: before.metadata,
        bytes: this.partial.bytes,
        tally: addTallies(before.tally, tally),
        seconds: before.seconds + (now - this.lastAppend) / 1000,
      };
      this.lastAppend = now;
      this.timer ??= setTimeout(() => void this.checkpoint(), CHECKPOINT_MILLISECONDS);
      this.parquet?.add(rows);
    });
  }

  /** Puts the complete file in its place. */
  finish(summary: SweepSummary): Promise<void> {
    return writing(this.out, async () => {
      await this.checkpoint();
      if (this.saveError) throw this.saveError;
      const progress = this.begun();
      const bytes = this.format === 'csv' ? progress.bytes : undefined;
      const metadata: FinishedMetadata = { ...progress.metadata, summary, bytes };
      this.parquet?.finish(metadata);
      const finished = { file: basename(this.finishedPath()), metadata };
      this.partial.save({ ...progress, finished });
      this.progress = undefined;
      this.publish(finished);
    });
  }

  /** Keeps what has been written for a resume, and unlocks the file. Call it in any case. */
  async close(): Promise<void> {
    try {
      this.parquet?.close();
      if (this.progress) await this.checkpoint();
    } finally {
      this.partial.release();
    }
  }

  private begun(): Checkpoint {
    if (!this.progress) throw new Error('The sweep has not begun to write.');
    return this.progress;
  }

  /** Saves the progress after any save that is under way. A failure is kept for the next write. */
  private checkpoint(): Promise<void> {
    this.saving = this.saving.then(async () => {
      const progress = this.begun();
      clearTimeout(this.timer);
      this.timer = undefined;
      await this.partial.sync();
      this.partial.save(progress);
    });
    this.saving = this.saving.catch((error: unknown) => void (this.saveError = error));
    return this.saving;
  }

  /** Each step can be done again after a kill. */
  private publish({ file, metadata }: NonNullable<Checkpoint['finished']>): void {
    const path = join(this.partial.folder, file);
    this.partial.closeRows();
    if (fs.existsSync(path)) fs.renameSync(path, this.destination);
    if (this.format === 'csv') writeSidecar(this.out, metadata);
    this.partial.clear();
  }

  private finishedPath(): string {
    return this.format === 'csv' ? this.partial.rowsPath : `${this.partial.rowsPath}.parquet`;
  }
}

function csvRows(
  path: string,
  columns: readonly Column[],
  end: number,
): AsyncGenerator<Float64Array> {
  return readCsvRows(path, columns, { start: csvHeader(columns).length, end });
}

function bytesOf({ buffer, byteOffset, byteLength }: Float64Array): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** Reports what the file system refuses as an error of the result file, whichever part it hit. */
async function writing<Result>(out: string, work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    const cause = error instanceof OutputError ? error.cause : error;
    throw cause instanceof Error && 'syscall' in cause ? new OutputError(out, cause) : error;
  }
}
