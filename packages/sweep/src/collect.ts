import { InputError } from '@couplet/core';
import type { Model } from '@couplet/model';
import type { SweepOptions, SweepSummary } from './options.js';
import type { ResultColumns } from './run/table.js';
import { sweepModel } from './sweep-model.js';

const MOST_ROWS = 2 ** 31;

/** A sweep's summary, with all of its rows. */
export interface CollectedSweep extends ResultColumns {
  readonly summary: SweepSummary;
}

/**
 * Runs a sweep as `sweepModel` does, and also returns its results, as typed columns.
 *
 * @example
 * const cases = { grid: [{ name: 'D_D', values: [0.5, 1, 2] }] };
 * const { columns } = await collectSweep(await loadModel('model.yaml'), { cases });
 * console.log(columns.get('body.x_L'));
 */
export async function collectSweep(model: Model, options: SweepOptions): Promise<CollectedSweep> {
  const columns = new Map<string, Float64Array>();
  let status = new Uint8Array();
  let doubt = new Uint32Array();
  let filled = 0;
  const summary = await sweepModel(model, {
    ...options,
    onPlan(plan) {
      const rows = plan.cases * plan.rowsPerCase;
      if (rows > MOST_ROWS) throw new InputError(`${rows} rows are too many to keep in memory.`);
      status = new Uint8Array(rows);
      doubt = new Uint32Array(rows);
      return options.onPlan?.(plan);
    },
    onResults(results) {
      for (const [name, values] of results.columns) {
        const column = columns.get(name) ?? new Float64Array(status.length);
        column.set(values, filled);
        columns.set(name, column);
      }
      status.set(results.status, filled);
      doubt.set(results.doubt, filled);
      filled += results.status.length;
      return options.onResults?.(results);
    },
  });
  // An interrupted sweep has filled only a part.
  for (const [name, column] of columns) columns.set(name, column.subarray(0, filled));
  return { summary, status: status.subarray(0, filled), doubt: doubt.subarray(0, filled), columns };
}
