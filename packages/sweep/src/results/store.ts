import { InputError } from '@couplet/core';
import { OutputError } from '@couplet/engine';
import { csvHeader, writeSidecar, type ResultFormat } from '@couplet/engine/internal';
import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import type { SweepSummary } from '../options.js';
import type { SweepMetadata } from '../prepare/identity.js';
import type { Chunk } from '../run/chunk.js';
import { addTallies, EMPTY_TALLY } from '../run/tally.js';
import { Draft, type Checkpoint } from './draft.js';
import { parquetRows, type ParquetRows } from './parquet.js';
import { readBinaryRows, readCsvRows, readMetadata, readParquetRows } from './read-back.js';
import type { TableLayout } from './table.js';

const CHECKPOINT_MILLISECONDS = 100;
/** More unfinished work than this is not dropped for a forgotten --resume. */
const PRECIOUS_SECONDS = 60;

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
    private readonly draft: Draft,
    private readonly layout: TableLayout,
  ) {}

  /** Locks the file against other sweeps, and changes nothing yet. */
  static async open(out: string, format: ResultFormat, layout: TableLayout): Promise<Store> {
    const existing = fs.statSync(out, { throwIfNoEntry: false });
    if (existing && !existing.isFile()) {
      throw new InputError('A sweep writes to a file, not to a pipe or a device.', { file: out });
    }
    const destination = existing ? fs.realpathSync(out) : out;
    const draft = await writing(out, () => Draft.lock(destination, out));
    return new Store(out, format, destination, draft, layout);
  }

  /** The sweep that was left unfinished here. One that only remained to be renamed is now. */
  async unfinished(): Promise<Checkpoint | undefined> {
    const checkpoint = this.draft.read();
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
    const found = `An unfinished sweep has ${earlier.tally.cases} cases in ${this.draft.folder}`;
    if (earlier.seconds < PRECIOUS_SECONDS) return `${found}. Without --resume, it is dropped.`;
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

  finishedRows(): AsyncGenerator<Float64Array> {
    if (this.format === 'parquet') return readParquetRows(this.out, this.layout);
    return this.csvRows(this.out, fs.statSync(this.out).size);
  }

  unfinishedRows({ bytes }: Checkpoint): AsyncGenerator<Float64Array> {
    const path = this.draft.rowsPath;
    return this.format === 'csv'
      ? this.csvRows(path, bytes)
      : readBinaryRows(path, this.layout, bytes);
  }

  /** Starts to write: after the rows of `earlier`, or else in place of whatever was unfinished. */
  begin(metadata: SweepMetadata, earlier: Checkpoint | undefined): Promise<void> {
    return writing(this.out, async () => {
      const { draft } = this;
      draft.openRows(earlier?.bytes ?? 0);
      if (!earlier && this.format === 'csv') draft.append(this.header());
      this.progress = earlier ?? { metadata, bytes: draft.bytes, tally: EMPTY_TALLY, seconds: 0 };
      draft.save(this.progress);
      if (this.format === 'parquet') {
        // A Parquet file cannot be cut short and continued, so it is made again from plain rows.
        this.parquet = await parquetRows(this.finishedPath(), this.layout);
        for await (const rows of this.unfinishedRows(this.progress)) this.parquet.add(rows);
      }
      this.lastAppend = performance.now();
    });
  }

  append({ csv, rows, tally }: Chunk): Promise<void> {
    return writing(this.out, () => {
      if (this.saveError) throw this.saveError;
      const before = this.begun();
      this.draft.append(this.format === 'csv' ? csv : bytesOf(rows));
      const now = performance.now();
      this.progress = {
        metadata: before.metadata,
        bytes: this.draft.bytes,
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
      this.draft.save({ ...progress, finished });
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
      this.draft.release();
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
      await this.draft.sync();
      this.draft.save(progress);
    });
    this.saving = this.saving.catch((error: unknown) => void (this.saveError = error));
    return this.saving;
  }

  /** Each step can be done again after a kill. */
  private publish({ file, metadata }: NonNullable<Checkpoint['finished']>): void {
    const path = join(this.draft.folder, file);
    this.draft.closeRows();
    if (fs.existsSync(path)) fs.renameSync(path, this.destination);
    if (this.format === 'csv') writeSidecar(this.out, metadata);
    this.draft.clear();
  }

  private finishedPath(): string {
    return this.format === 'csv' ? this.draft.rowsPath : `${this.draft.rowsPath}.parquet`;
  }

  private header(): Buffer {
    return Buffer.from(csvHeader(this.layout.names));
  }

  private csvRows(path: string, end: number): AsyncGenerator<Float64Array> {
    return readCsvRows(path, this.layout, { start: this.header().length, end });
  }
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
