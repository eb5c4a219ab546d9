import type { Model, Overrides } from '@couplet/model';
import { availableParallelism } from 'node:os';
import type { SweepOptions, SweepSummary } from '../options.js';
import { plan, type Plan } from '../prepare/plan.js';
import { prepare, type Prepared } from '../prepare/prepare.js';
import { unpack, type Unpacked } from '../prepare/unpack.js';
import type { ChunkTask } from '../run/chunk.js';
import { columnsOfRows, type ResultColumns } from '../run/table.js';
import { addTallies, EMPTY_TALLY } from '../run/tally.js';
import { summarise } from '../summary.js';
import { Pool } from './pool.js';

/** The cells of one population's rows, unless a single case has more. */
const MOST_CELLS = 2 ** 22;

/**
 * A sweep's settings. Its `cases` are not run: they name the varied parameters, show where those
 * will lie, and say about how many cases will come, which decides the back end.
 */
export type EvaluatorOptions = Omit<SweepOptions, 'queue' | 'out' | 'resume' | `on${string}`>;

/** The results of a population, as a sweep would give them. */
export interface Evaluation extends ResultColumns {
  /** The same, row after row, in the columns of `Evaluator.prepared.layout`. */
  readonly rows: Float64Array;
  /** What the systems have warned of, in these cases or in earlier ones. */
  readonly warnings: readonly string[];
}

interface Compiled {
  readonly prepared: Prepared;
  readonly planned: Plan;
  readonly pool: Pool;
}

function prepareWith(model: Model, options: EvaluatorOptions, fmus: Unpacked): Promise<Prepared> {
  const { workers, timeout } = options;
  return prepare(model, options, { workers, timeout, fmuFolder: fmus.folder });
}

async function compile(model: Model, options: EvaluatorOptions, fmus: Unpacked): Promise<Compiled> {
  const { cases, threads = availableParallelism() } = options;
  const prepared = await prepareWith(model, options, fmus);
  const { job, layout, source } = prepared;
  const planned = await plan(prepared, { backend: options.backend ?? 'auto', cases: source.count });
  const { engine, backend } = planned;
  const setup = { engine, layout, wanted: { csv: false, rows: true }, cases };
  const pool = await Pool.open({ job, backend, setup }, backend === 'gpu' ? 1 : threads);
  return { prepared, planned, pool };
}

/** Compiles a model once, and then runs one population of cases after another on the same threads. */
export class Evaluator {
  private tally = EMPTY_TALLY;
  /** The parameters of the failed cases that the tally lists. */
  private readonly listed = new Map<number, Float64Array>();

  private constructor(
    private readonly model: Model,
    private readonly options: EvaluatorOptions,
    private readonly fmus: Unpacked,
    private compiled: Compiled,
  ) {}

  /** Throws as `sweepModel` does. The evaluator must be closed. */
  static async open(model: Model, options: EvaluatorOptions): Promise<Evaluator> {
    const fmus = await unpack(model);
    try {
      return new Evaluator(model, options, fmus, await compile(model, options, fmus));
    } catch (error) {
      fmus.remove();
      throw error;
    }
  }

  get prepared(): Prepared {
    return this.compiled.prepared;
  }

  get isFused(): boolean {
    return this.compiled.planned.unfusedReason === undefined;
  }

  /** The largest population that fits in memory. */
  get mostCases(): number {
    const { rowsPerCase, columns } = this.prepared.layout;
    return Math.ceil(MOST_CELLS / (rowsPerCase * columns.length));
  }

  /** Compiles the model anew for the cases to come, with these settings over the first ones. */
  async reconfigure(overrides: Overrides): Promise<void> {
    const { pool, planned } = this.compiled;
    const options = { ...this.options, ...overrides, backend: planned.backend };
    this.compiled = await compile(this.model, options, this.fmus);
    this.compiled.pool.threads = pool.threads;
    await pool.close();
  }

  /**
   * Runs the cases whose varied parameters these are, case after case. Cases are numbered on from
   * the last population. Throws the signal's reason if it aborts. One call at a time.
   */
  async evaluate(parameters: Float64Array): Promise<Evaluation> {
    const { layout, source } = this.prepared;
    const width = source.names.length;
    const first = this.tally.cases;
    const slice = (offset: number, count: number): Float64Array =>
      parameters.slice(offset * width, (offset + count) * width);
    const taskFor = (offset: number, count: number): ChunkTask => {
      return { first: first + offset, count, parameters: slice(offset, count) };
    };
    const chunks = await this.compiled.pool.run(
      parameters.length / width,
      taskFor,
      this.options.signal,
    );

    const rows = new Float64Array(chunks.reduce((cells, chunk) => cells + chunk.rows.length, 0));
    let [tally, filled] = [EMPTY_TALLY, 0];
    for (const chunk of chunks) {
      rows.set(chunk.rows, filled);
      filled += chunk.rows.length;
      tally = addTallies(tally, chunk.tally);
    }
    this.tally = addTallies(this.tally, tally);
    for (const { case: index } of this.tally.failures) {
      if (index >= first) this.listed.set(index, slice(index - first, 1));
    }
    return { ...columnsOfRows(layout, rows), rows, warnings: tally.warnings };
  }

  /** The summary of all cases so far, as of one sweep. */
  async summary(rest: Pick<SweepSummary, 'seconds' | 'warnings'>): Promise<SweepSummary> {
    const { tally, listed } = this;
    const { planned, pool } = this.compiled;
    const source = {
      ...this.prepared.source,
      count: tally.cases,
      parametersOf: (index: number) => listed.get(index) ?? new Float64Array(),
    };
    const notes = [...planned.notes, ...(await pool.notes())];
    return summarise(tally, source, planned, { resumed: 0, threads: pool.threads, notes, ...rest });
  }

  async close(): Promise<void> {
    await this.compiled.pool.close().finally(() => this.fmus.remove());
  }
}

/** The states and outputs of a model. Modules and FMUs are opened for it, with one of the cases. */
export async function signalsOf(
  model: Model,
  options: EvaluatorOptions,
): Promise<readonly string[]> {
  const fmus = await unpack(model);
  try {
    return (await prepareWith(model, options, fmus)).layout.signals;
  } finally {
    fmus.remove();
  }
}
