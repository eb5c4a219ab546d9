import { InputError } from '@couplet/core';
import { columnsOf } from '@couplet/core/internal';
import type { Job } from '@couplet/kernel/internal';
import type { Model } from '@couplet/model';
import {
  configureModel,
  originalColumns,
  quote,
  resolveMetrics,
  unknownName,
  warningsBeforeRun,
} from '@couplet/model/internal';
import { checkCases } from '../cases/check.js';
import { caseSource, type CaseSource } from '../cases/source.js';
import { BACKEND_CHOICES } from '../choices.js';
import type { SweepOptions } from '../options.js';
import type { TableLayout } from '../run/table.js';
import type { Hosting } from '../unfused/runner.js';
import { tableLayout } from './layout.js';
import { findSignals, jacobiWarnings } from './probe.js';

const MOST_THREADS = 1024;

/** A sweep whose input has been checked. */
export interface Prepared {
  readonly job: Job;
  readonly source: CaseSource;
  readonly layout: TableLayout;
  readonly hosting: Hosting;
  /** Whether cases that fail in the kernel are run again. */
  readonly rerun: boolean;
  readonly warnings: readonly string[];
}

/** Checks the options against the model. */
export async function prepare(
  given: Model,
  options: SweepOptions,
  hosting: Hosting,
): Promise<Prepared> {
  checkCases(options.cases, new Map([...(given.sizes ?? []), ...given.parameters]));
  const source = caseSource(options.cases);
  const { model, settings } = await configureModel(given, options, source.names);
  checkOptions(options, source.names);

  const probed = { model, settings, source, hosting, signal: options.signal };
  const signals = await findSignals(probed);
  const columns = columnsOf(signals);
  const metrics = resolveMetrics(model, options.metrics ?? [], columns);
  const job = { model, settings, varied: source.names, columns, metrics };
  const layout = tableLayout(job, originalColumns(model, signals));
  const warnings = [...warningsBeforeRun(model, settings), ...(await jacobiWarnings(probed))];
  return { job, source, layout, hosting, rerun: options.rerun ?? true, warnings };
}

/** Throws unless this is a number of threads. */
export function checkThreads(threads: number | undefined): void {
  if (threads === undefined) return;
  if (Number.isInteger(threads) && threads >= 1 && threads <= MOST_THREADS) return;
  throw new InputError(
    `The number of threads must be a whole number from 1 to ${MOST_THREADS}, not ${threads}.`,
  );
}

function checkOptions(options: SweepOptions, varied: readonly string[]): void {
  const { set = {}, resume, out, queue, backend = 'auto', threads } = options;
  if (!BACKEND_CHOICES.includes(backend)) {
    throw new InputError(unknownName('back end', backend, BACKEND_CHOICES));
  }
  checkThreads(threads);
  const both = Object.keys(set).find((name) => varied.includes(name.normalize()));
  if (both !== undefined) {
    throw new InputError(`The parameter ${quote(both)} is both set and varied. Choose one.`);
  }
  if (resume && out === undefined) {
    throw new InputError('--resume needs the --out of the sweep that it goes on with.');
  }
  if (queue !== undefined && backend === 'gpu') {
    throw new InputError('The gpu back end runs on this machine only, not through a queue.');
  }
}
