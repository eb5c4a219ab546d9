import { InputError, type TimeSpan } from '@couplet/core';
import { quote, unknownName } from '@couplet/model/internal';
import type { Column } from '@couplet/results/internal';
import type { ResultColumns } from '@couplet/sweep';
import { timeResolution, type Measurements } from './measurements.js';
import type { FittedSignal } from './options.js';

/** One measured number. */
interface Observation {
  readonly signal: number;
  /** Its row in the data, and the row of its time among a case's results. */
  readonly dataRow: number;
  readonly row: number;
  readonly value: number;
  /** The root of its weight. */
  readonly factor: number;
}

/** The numbers that a fit compares the model with, in order of time. */
export class Observations {
  /** The different times, rising. */
  readonly times: number[] = [];
  readonly count: number;
  /** The length of the vector of all weighted measurements. */
  readonly size: number;
  /** For each residual, the largest weighted measurement of its signal. */
  readonly magnitudes: Float64Array;
  private readonly names: readonly string[];
  private readonly weights: readonly number[];
  private readonly all: Observation[] = [];

  constructor(
    private readonly data: Measurements,
    weights: Readonly<Record<string, number>>,
    span: TimeSpan,
  ) {
    const given = checkWeights(weights, Object.keys(data.signals));
    this.names = Object.keys(data.signals).filter((name) => given.get(name) !== 0);
    this.weights = this.names.map((name) => given.get(name) ?? 1);
    const order = Array.from(data.times, (_, row) => row).sort(
      (a, b) => data.times[a] - data.times[b],
    );
    for (const dataRow of order) {
      const time = Math.min(span.stop, Math.max(span.start, data.times[dataRow]));
      this.names.forEach((name, signal) => {
        const value = data.signals[name][dataRow];
        if (Number.isNaN(value)) return;
        if (time - (this.times.at(-1) ?? -Infinity) > timeResolution(span)) this.times.push(time);
        const factor = Math.sqrt(this.weights[signal]);
        this.all.push({ signal, dataRow, row: this.times.length - 1, value, factor });
      });
    }
    this.count = this.all.length;
    if (this.count === 0) throw new InputError('The data hold no measurement of a signal.');
    const largest = this.names.map(() => 0);
    for (const { signal, value, factor } of this.all)
      largest[signal] = Math.max(largest[signal], Math.abs(value * factor));
    this.magnitudes = Float64Array.from(this.all, ({ signal }) => largest[signal]);
    this.size = Math.sqrt(
      this.all.reduce((sum, { value, factor }) => sum + (value * factor) ** 2, 0),
    );
  }

  /** Weighted, as measurement less model. Undefined if the case failed, or lacks one of the times. */
  residualsOf({ status, columns }: ResultColumns, firstRow: number): Float64Array | undefined {
    if (status[firstRow] !== 0) return undefined;
    const modelled = this.names.map((name) => columns.get(name) as Float64Array);
    const residuals = new Float64Array(this.count);
    let squares = 0;
    for (let index = 0; index < residuals.length; index++) {
      const { signal, row, value, factor } = this.all[index];
      residuals[index] = factor * (value - modelled[signal][firstRow + row]);
      squares += residuals[index] ** 2;
    }
    return Number.isFinite(squares) ? residuals : undefined;
  }

  /** Each signal that has measurements, beside the model that left these residuals. */
  compare(residuals: Float64Array): Record<string, FittedSignal> {
    const entries = this.names.flatMap((name, signal) => {
      const own = this.all.flatMap((each, index) =>
        each.signal === signal ? { ...each, residual: residuals[index] / each.factor } : [],
      );
      const fitted: FittedSignal = {
        weight: this.weights[signal],
        rms: Math.sqrt(own.reduce((sum, { residual }) => sum + residual ** 2, 0) / own.length),
        times: own.map(({ row }) => this.times[row]),
        measured: own.map(({ value }) => value),
        fitted: own.map(({ value, residual }) => value - residual),
      };
      return own.length > 0 ? [[name, fitted] as const] : [];
    });
    return Object.fromEntries(entries);
  }

  /** The columns of `table`. */
  columns(): Column[] {
    const names = this.names.flatMap((name) => [name, `${name} measured`, `${name} residual`]);
    return ['time', ...names].map((name) => ({ name, type: 'float64', nullable: name !== 'time' }));
  }

  /** A row for each row of the data that has a measurement, from one case's results. */
  table({ columns }: ResultColumns): Float64Array {
    const rows = new Map(this.all.map(({ dataRow, row }) => [dataRow, row]));
    const cells = [...rows].flatMap(([dataRow, row]) => [
      this.times[row],
      ...this.names.flatMap((name) => {
        const [modelled, measured] = [
          columns.get(name)?.[row] ?? NaN,
          this.data.signals[name][dataRow],
        ];
        return [modelled, measured, measured - modelled];
      }),
    ]);
    return new Float64Array(cells);
  }
}

function checkWeights(
  weights: Readonly<Record<string, number>>,
  measured: readonly string[],
): Map<string, number> {
  const given = new Map(
    Object.entries(weights).map(([name, weight]) => [name.normalize(), weight]),
  );
  for (const [name, weight] of given) {
    if (!measured.includes(name))
      throw new InputError(unknownName('measured signal', name, measured, ' among the weights'));
    if (Number.isFinite(weight) && weight >= 0) continue;
    throw new InputError(
      `The weight of ${quote(name)} must be a number of 0 or more, not ${weight}.`,
    );
  }
  return given;
}
