import type { Model } from '@couplet/model';
import { prepareResultPath, Warnings } from '@couplet/results/internal';
import { availableParallelism } from 'node:os';
import type { SweepOptions, SweepSummary } from './options.js';
import {
  asBegun,
  checkSameSweep,
  identityOf,
  upgradeWarnings,
  type Identity,
} from './prepare/identity.js';
import { prepare, type Prepared } from './prepare/prepare.js';
import { plan } from './prepare/plan.js';
import { unpack } from './prepare/unpack.js';
import type { Checkpoint } from './store/partial-folder.js';
import { Store, type FinishedMetadata } from './store/store.js';
import { columnsOfRows } from './run/table.js';
import { chunkPolicy } from './run/chunk-size.js';
import type { Chunk } from './run/chunk.js';
import type { Executor } from './run/executor.js';
import { LocalExecutor } from './run/local-executor.js';
import { Scheduler } from './run/scheduler.js';
import { addTallies, EMPTY_TALLY } from './run/tally.js';
import { withDiagnoses } from './run/diagnoses.js';
import { accuracyWarnings, summarise } from './summary.js';

/** The result file, and what of the same sweep it holds already. */
interface Output {
  readonly store: Store;
  readonly identity: Identity;
  readonly unfinished?: Checkpoint | undefined;
  readonly finished?: FinishedMetadata | undefined;
}

/**
 * Runs a model over many cases, and streams the results in case order to `out` and `onResults`.
 * Failed cases are reported in the summary. Throws `InputError` for bad input, `OutputError` if
 * the results cannot be written and `QueueError` if Redis is lost. Those two can be resumed.
 *
 * @example
 * const summary = await sweepModel(await loadModel('model.yaml'), {
 *   cases: { grid: [{ name: 'D_D', from: 0.01, to: 4, count: 1000 }] },
 *   metrics: ['peak=max(body.x_L)'],
 *   out: 'sweep.parquet',
 * });
 */
export async function sweepModel(model: Model, options: SweepOptions): Promise<SweepSummary> {
  const began = performance.now();
  const { workers, timeout } = options;
  const fmus = await unpack(model);
  try {
    const prepared = await prepare(model, options, { workers, timeout, fmuFolder: fmus.folder });
    return await new Sweep(prepared, options, began).run();
  } finally {
    fmus.remove();
  }
}

class Sweep {
  private readonly warnings: Warnings;
  private readonly threads: number;

  constructor(
    private prepared: Prepared,
    private readonly options: SweepOptions,
    private readonly began: number,
  ) {
    this.warnings = new Warnings(prepared.warnings, options.onWarning);
    this.threads = options.backend === 'gpu' ? 1 : (options.threads ?? availableParallelism());
  }

  async run(): Promise<SweepSummary> {
    const { out } = this.options;
    if (out === undefined) return this.compute(undefined);
    const { job } = this.prepared;
    const format = prepareResultPath(out, [job.model.file, ...job.model.files]);
    const store = await Store.open(out, format);
    try {
      const output = await this.findEarlier(store);
      return await (output.finished ? this.recall(store, output.finished) : this.compute(output));
    } finally {
      await store.close();
    }
  }

  private async findEarlier(store: Store): Promise<Output> {
    const { cases, resume, onWarning, backend = 'auto' } = this.options;
    if (!resume) {
      const warning = await store.checkRestart();
      // Like the one below, it says nothing of the results, so the summary does not keep it.
      if (warning) onWarning?.(warning);
      return { store, identity: await identityOf(this.prepared, cases) };
    }
    const unfinished = await store.unfinished();
    const finished = unfinished ? undefined : await store.finished();
    const earlier = unfinished?.metadata ?? finished;
    if (earlier) this.prepared = asBegun(this.prepared, earlier);
    const identity = await identityOf(this.prepared, cases);
    if (earlier) checkSameSweep(earlier, { ...identity, backend }, store.out);
    else onWarning?.(`${store.out} has no sweep to resume, so this one starts at case 0.`);
    if (unfinished) upgradeWarnings(unfinished.metadata, identity).forEach(this.warnings.add);
    return { store, identity, unfinished, finished };
  }

  /** Gives the results and the summary of a sweep that has finished before. */
  private async recall(store: Store, { summary }: FinishedMetadata): Promise<SweepSummary> {
    await this.announce(store.finishedRows(this.prepared.layout.columns));
    summary.warnings.forEach(this.warnings.add);
    const warnings = this.warnings.all;
    // The first release did not count these.
    const { doubts = {}, rerun = 0 } = summary;
    const now = { resumed: summary.cases, threads: 0, seconds: this.seconds(), warnings };
    return { ...summary, doubts, rerun, ...now };
  }

  private async compute(output: Output | undefined): Promise<SweepSummary> {
    const executor = await this.createExecutor();
    let summary: SweepSummary;
    try {
      summary = await this.computeWith(executor, output);
    } finally {
      await executor.close();
    }
    if (summary.status !== 'interrupted') await output?.store.finish(summary);
    return { ...summary, seconds: this.seconds() };
  }

  private async createExecutor(): Promise<Executor> {
    const { queue } = this.options;
    if (queue === undefined) return new LocalExecutor(this.threads);
    const { QueueExecutor } = await import('./queue/queue-executor.js');
    return QueueExecutor.connect(queue, this.options.onWarning);
  }

  private async computeWith(executor: Executor, output: Output | undefined): Promise<SweepSummary> {
    const { job, source, layout } = this.prepared;
    const { cases, signal, onResults, onProgress } = this.options;
    const { store, unfinished } = output ?? {};
    let tally = unfinished?.tally ?? EMPTY_TALLY;
    const resumed = tally.cases;

    executor.prestart?.(job, source.count - resumed);
    const planned = await plan(this.prepared, {
      // Back ends round differently, and `auto` may choose another for fewer cases.
      backend: unfinished?.metadata.backend ?? this.options.backend ?? 'auto',
      cases: source.count,
    });
    const { engine, backend } = planned;
    const wanted = {
      csv: store?.format === 'csv',
      rows: store?.format === 'parquet' || onResults !== undefined,
    };
    await executor.open({ job, backend, setup: { engine, layout, wanted, cases } });
    await this.announce(unfinished && store?.unfinishedRows(unfinished, layout.columns));
    if (unfinished || !signal?.aborted)
      await output?.store.begin({ ...output.identity, backend }, layout.columns, unfinished);

    const write = async (chunk: Chunk): Promise<void> => {
      await store?.append(chunk);
      tally = addTallies(tally, chunk.tally);
      tally.warnings.forEach(this.warnings.add);
      await onResults?.(columnsOfRows(layout, chunk.rows));
      onProgress?.(tally.cases, source.count);
    };
    const policy = chunkPolicy(
      'kernel' in engine ? backend : undefined,
      layout,
      executor.chunkSeconds,
    );
    const scheduler = new Scheduler({ first: resumed, end: source.count, policy, write, signal });
    onProgress?.(resumed, source.count);
    if (!scheduler.isOver) executor.serve(scheduler);
    await scheduler.ended;

    tally = await withDiagnoses(tally, job);
    [...tally.warnings, ...accuracyWarnings(tally, layout)].forEach(this.warnings.add);
    return summarise(tally, source, planned, {
      resumed,
      threads: executor.threads,
      seconds: this.seconds(),
      notes: [...planned.notes, ...((await executor.notes?.()) ?? [])],
      warnings: this.warnings.all,
    });
  }

  /** Tells the caller what the results will be, and hands over those of an earlier call. */
  private async announce(earlierRows: AsyncIterable<Float64Array> | undefined): Promise<void> {
    const { job, source, layout } = this.prepared;
    const { onPlan, onResults, signal } = this.options;
    await onPlan?.({
      cases: source.count,
      parameters: source.names,
      signals: layout.signals,
      metrics: [
        ...(layout.endTime ? [layout.endTime] : []),
        ...job.metrics.map(({ name }) => name),
      ],
      rowsPerCase: layout.rowsPerCase,
      parametersOf: source.parametersOf,
    });
    if (!onResults || !earlierRows) return;
    for await (const rows of earlierRows) {
      if (signal?.aborted) return;
      await onResults(columnsOfRows(layout, rows));
    }
  }

  private seconds(): number {
    return (performance.now() - this.began) / 1000;
  }
}
