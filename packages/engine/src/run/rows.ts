import { createRowWriter, RowStore } from '@couplet/results/internal';
import type { RowDestination, RowWriter } from '@couplet/results/internal';
import type { RunOptions, RunSummary } from './run-options.js';

/** A result file, before the names of its columns are known. */
export type ResultFile = Omit<RowDestination, 'columns'>;

/** Hands the rows of a run to all that want them: a file, a callback and the summary. */
export class Rows {
  private names: readonly string[] = [];
  private lastTime: number | undefined;
  private lastValues = new Float64Array();
  private writer: RowWriter | undefined;
  private store: RowStore | undefined;

  constructor(
    private readonly options: RunOptions,
    private readonly file: ResultFile | undefined,
  ) {}

  /** The last row by column. */
  get last(): Record<string, number> {
    return this.lastTime === undefined ? {} : this.byColumn([this.lastTime, ...this.lastValues]);
  }

  async begin(columns: readonly string[]): Promise<void> {
    this.names = ['time', ...columns];
    this.lastValues = new Float64Array(columns.length);
    if (this.file) this.writer = await createRowWriter({ ...this.file, columns });
    if (this.options.keepRows) this.store = new RowStore(columns.length);
    this.options.onColumns?.(columns);
  }

  readonly add = (time: number, values: Float64Array): void => {
    this.lastValues.set(values);
    this.lastTime = time;
    this.writer?.add(time, values);
    this.store?.add(time, values);
    this.options.onRow?.(time, values);
  };

  flush(): void {
    this.writer?.flush();
  }

  /** Completes the file, and adds the rows to the summary if they were kept. */
  finish(summary: RunSummary): RunSummary {
    // Without the timing, equal runs write equal files.
    this.close({ ...summary, seconds: undefined, final: undefined });
    if (!this.options.keepRows) return summary;
    return { ...summary, rows: this.byColumn(this.store?.columns ?? []) };
  }

  /** Keeps the rows so far, as far as it can, of a run that ends in an exception. */
  abandon(): void {
    try {
      this.close({ status: 'failed' });
    } catch {
      // The caller reports the first error, which is usually this one.
    }
  }

  private close(summary: object): void {
    try {
      this.writer?.finish(summary);
    } finally {
      this.writer?.close();
    }
  }

  private byColumn<Value>(values: readonly Value[]): Record<string, Value> {
    return Object.fromEntries(values.map((value, index) => [this.names[index], value]));
  }
}
