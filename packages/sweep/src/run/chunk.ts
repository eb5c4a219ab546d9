import type { Job } from '@couplet/kernel/internal';
import { formatRows } from '@couplet/results/internal/csv';
import type { CaseFault, CaseRunner } from '../case-runner.js';
import type { Cases } from '../cases/cases.js';
import { caseSource, type CaseSource } from '../cases/source.js';
import { loadKernel } from '../fused/load.js';
import type { CompiledKernel } from '../fused/compiled.js';
import { RerunningKernel } from '../fused/rerun.js';
import { rowsOf, type TableLayout } from './table.js';
import type { Heartbeat } from '../unfused/heartbeat.js';
import type { Hosting } from '../unfused/runner.js';
import { tallyRecords, type Tally } from './tally.js';

/** What computes the cases. */
export type Engine =
  | {
      readonly kernel: CompiledKernel;
      /** The job, if cases that fail in the kernel are to be run again. */
      readonly rerun: Job | undefined;
    }
  | { readonly job: Job; readonly hosting: Hosting; readonly inCaseProcess: boolean };

/** The forms in which a chunk's rows are wanted. */
export interface Wanted {
  readonly csv: boolean;
  readonly rows: boolean;
}

/** All that a thread needs to work on a sweep. It can be posted. */
export interface ChunkSetup {
  readonly engine: Engine;
  readonly layout: TableLayout;
  readonly wanted: Wanted;
  /** Without them, each task brings its parameters. */
  readonly cases?: Cases;
}

/** Consecutive cases to run. */
export interface ChunkTask {
  readonly first: number;
  readonly count: number;
  readonly parameters?: Float64Array;
  /** The cases, counted from `first`, that have taken a thread down with them. */
  readonly lost?: ReadonlyMap<number, CaseFault>;
}

/** The results of a task. A form that was not wanted is empty. */
export interface Chunk {
  readonly first: number;
  readonly tally: Tally;
  /** What it took to make, without any wait. */
  readonly seconds: number;
  readonly csv: Uint8Array;
  readonly rows: Float64Array;
}

/** Makes cases, runs them and formats their rows, on the calling thread. */
export class ChunkMaker {
  private readonly source: CaseSource | undefined;

  private scratch = new Float64Array();

  private constructor(
    private readonly setup: ChunkSetup,
    readonly runner: CaseRunner,
  ) {
    this.source = setup.cases && caseSource(setup.cases);
  }

  static async open(setup: ChunkSetup, heartbeat?: Heartbeat): Promise<ChunkMaker> {
    const { engine } = setup;
    if ('kernel' in engine) {
      const kernel = await loadKernel(engine.kernel);
      return new ChunkMaker(
        setup,
        engine.rerun ? new RerunningKernel(kernel, engine.rerun) : kernel,
      );
    }
    if (engine.inCaseProcess) {
      const { IsolatedRunner } = await import('../unfused/isolated-runner.js');
      return new ChunkMaker(setup, new IsolatedRunner(engine.job, engine.hosting));
    }
    // A thread's start counts against the whole sweep, so it loads the engine only if it must.
    const { unfusedRunner } = await import('../unfused/runner.js');
    return new ChunkMaker(setup, await unfusedRunner(engine.job, engine.hosting, heartbeat));
  }

  /** Rows that only become text reuse one array, since dead ones would pile up until a collection. */
  private readonly reuseRows = (length: number): Float64Array => {
    if (this.scratch.length < length) this.scratch = new Float64Array(length);
    return this.scratch.subarray(0, length);
  };

  async make(task: ChunkTask): Promise<Chunk> {
    const began = performance.now();
    const { layout, wanted } = this.setup;
    const { first, count } = task;
    const parameters = task.parameters ?? this.source?.parametersOf(first, count);
    if (!parameters) throw new Error('A task came without its parameters.');
    if (task.lost) this.runner.skip?.(task.lost);
    const records = await this.runner.run(parameters, count);
    const tally = tallyRecords(this.runner, { first, count, records, width: layout.record.width });
    const rows =
      wanted.csv || wanted.rows
        ? rowsOf(
            layout,
            { first, count, parameters, records },
            wanted.rows ? undefined : this.reuseRows,
          )
        : new Float64Array();
    const cellsInAll = (this.source?.count ?? 0) * layout.rowsPerCase * layout.columns.length;
    return {
      first,
      tally,
      csv: wanted.csv ? formatRows(layout.columns, rows, cellsInAll) : new Uint8Array(),
      rows: wanted.rows ? rows : new Float64Array(),
      seconds: (performance.now() - began) / 1000,
    };
  }
}
