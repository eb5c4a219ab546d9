import type { Kernel } from '@couplet/compiler/internal/lanes';
import type { Tolerance } from '@couplet/core';
import { FIELD, STATUSES, type RecordLayout } from '@couplet/kernel/internal/record';

/** Of each chunk, this many evenly spaced cases are run again, with the first and the last. */
const SAMPLE_A_CHUNK = 32;

/** A deviation gets a warning above this, and above ten times the relative tolerance. */
const LARGE_DEVIATION = 1e-3;

const OK = STATUSES.indexOf('ok');
const FLOAT32_FAILED = STATUSES.indexOf('float32-failed');

/** What the check needs to know of a job. Plain data. */
export interface CheckedJob {
  readonly varied: readonly string[];
  readonly columns: readonly string[];
  readonly metrics: readonly string[];
  readonly layout: RecordLayout;
  readonly tolerance: Tolerance;
}

/** One case in both precisions. */
interface Pair {
  readonly parameters: Float64Array;
  readonly single: Float64Array;
  readonly double: readonly number[];
  /** Each column's largest size over time, in float64. A final value may be far smaller. */
  readonly peaks: readonly number[];
}

/** Whether float32 holds a number to its full precision. */
export function isFloat32Size(value: number): boolean {
  return value === 0 || (Math.abs(value) >= 2 ** -126 && Number.isFinite(Math.fround(value)));
}

function row(numbers: Float64Array, width: number, index: number): Float64Array {
  return numbers.subarray(index * width, (index + 1) * width);
}

/** Runs some of the GPU's cases again in float64, and reports how the two differ. */
export class Float64Check {
  /** For each field from the finals on, its place among the columns and then the metrics. */
  private readonly signals: number[];
  /** The largest size of each of those so far, in float64. */
  private readonly scales: Float64Array;
  private worst = { deviation: 0, where: '' };
  private readonly counts = { cases: 0, compared: 0, onlyInFloat32: 0, onlyInFloat64: 0 };
  /** The first of each kind, so that a long sweep gives no flood. */
  private readonly firstWarnings = new Map<string, string>();

  /** The records of `reference` also hold each column's peak, after the job's metrics. */
  constructor(
    private readonly job: CheckedJob,
    private readonly reference: Kernel,
  ) {
    const { layout, columns, metrics, tolerance } = job;
    const named = columns.length + metrics.length;
    this.signals = Array.from({ length: layout.width - layout.finals }, (_, field) =>
      field < named ? field : (field - named) % columns.length,
    );
    this.scales = new Float64Array(named).fill(tolerance.absolute);
  }

  /** Checks a chunk, and changes the status of each case that fails only in float32. */
  inspect(parameters: Float64Array, records: Float64Array, count: number): void {
    const pairs = this.runAgain(parameters, records, this.choose(parameters, records, count));
    const comparable: Pair[] = [];
    for (const pair of pairs) {
      const [single, double] = [pair.single[FIELD.status], pair.double[FIELD.status]];
      if (single === OK && double === OK) comparable.push(pair);
      else if (double === OK) this.failsOnlyInFloat32(pair);
      else if (single === OK) this.failsOnlyInFloat64(pair);
    }
    for (const pair of comparable) this.widenScales(pair);
    for (const pair of comparable) this.measure(pair);
    this.counts.cases += count;
    this.counts.compared += comparable.length;

    const { deviation, where } = this.worst;
    if (deviation <= Math.max(LARGE_DEVIATION, 10 * this.job.tolerance.relative)) return;
    this.warn(
      'deviation',
      `DO NOT TRUST THESE RESULTS: float32 deviates from float64 by ${deviation.toExponential(1)} ` +
        `of a column's largest value, ${where}.`,
    );
  }

  warnings(): string[] {
    return [...this.firstWarnings.values()];
  }

  notes(): string[] {
    const { cases, compared, onlyInFloat32, onlyInFloat64 } = this.counts;
    const { deviation, where } = this.worst;
    const notes = [
      compared > 0 &&
        `Compared ${compared} of ${cases} cases with float64: the largest deviation is ` +
          `${deviation.toExponential(1)} of a column's largest value${where && `, ${where}`}.`,
      compared === 0 && cases > 0 && 'No case that was run again succeeded in both precisions.',
      onlyInFloat32 > 0 && `Cases that failed only in float32: ${onlyInFloat32}.`,
      onlyInFloat64 > 0 && `Cases of the sample that fail only in float64: ${onlyInFloat64}.`,
    ];
    return notes.filter((note) => note !== false);
  }

  /** The sample, every failed case, and every case whose parameters float32 does not hold. */
  private choose(parameters: Float64Array, records: Float64Array, count: number): number[] {
    const { varied, layout } = this.job;
    const chosen = new Set<number>();
    for (let i = 0; i < SAMPLE_A_CHUNK && count > 0; i++) {
      chosen.add(Math.round((i * (count - 1)) / (SAMPLE_A_CHUNK - 1)));
    }
    for (let index = 0; index < count; index++) {
      const hasFailed = records[index * layout.width + FIELD.status] !== OK;
      if (hasFailed || !row(parameters, varied.length, index).every(isFloat32Size))
        chosen.add(index);
    }
    return [...chosen].sort((a, b) => a - b);
  }

  private runAgain(parameters: Float64Array, records: Float64Array, chosen: number[]): Pair[] {
    const { varied, columns, layout } = this.job;
    const inputs = new Float64Array(chosen.length * varied.length);
    chosen.forEach((index, i) =>
      inputs.set(row(parameters, varied.length, index), i * varied.length),
    );
    const again = this.reference.run(inputs, chosen.length);
    return chosen.map((index, i) => {
      const double = Array.from(row(again, layout.width + columns.length, i));
      const peaks = double.splice(layout.trajectory, columns.length);
      return {
        parameters: row(inputs, varied.length, i),
        single: row(records, layout.width, index),
        double,
        peaks,
      };
    });
  }

  private failsOnlyInFloat32(pair: Pair): void {
    const status = STATUSES[pair.single[FIELD.status]];
    pair.single[FIELD.status] = FLOAT32_FAILED;
    this.counts.onlyInFloat32++;
    this.warn(
      'only in float32',
      'Cases with the status float32-failed succeed in float64. ' +
        `The first is ${this.describe(pair)}, which ended as ${status}.`,
    );
  }

  private failsOnlyInFloat64(pair: Pair): void {
    this.counts.onlyInFloat64++;
    this.warn(
      'only in float64',
      `DO NOT TRUST THESE RESULTS: the case ${this.describe(pair)} is ok in float32, ` +
        `but ends as ${STATUSES[pair.double[FIELD.status]]} in float64.`,
    );
  }

  private widenScales({ double, peaks }: Pair): void {
    const widen = (size: number, signal: number): void => {
      if (size > this.scales[signal] && size < Infinity) this.scales[signal] = size;
    };
    peaks.forEach(widen);
    for (const [field, signal] of this.signals.entries()) {
      widen(Math.abs(double[this.job.layout.finals + field]), signal);
    }
  }

  private measure(pair: Pair): void {
    const { layout, columns, metrics } = this.job;
    for (const [field, signal] of this.signals.entries()) {
      const [single, double] = [
        pair.single[layout.finals + field],
        pair.double[layout.finals + field],
      ];
      if (single === double || Object.is(single, double)) continue;
      const share = Math.abs(single - double) / this.scales[signal];
      const deviation = Number.isNaN(share) ? Infinity : share;
      if (deviation <= this.worst.deviation) continue;
      const name = columns[signal] ?? metrics[signal - columns.length];
      this.worst = { deviation, where: `in ${name} at ${this.describe(pair)}` };
    }
  }

  private describe({ parameters }: Pair): string {
    return this.job.varied.map((name, i) => `${name}=${parameters[i]}`).join(', ');
  }

  private warn(kind: string, message: string): void {
    if (this.firstWarnings.has(kind)) return;
    this.firstWarnings.set(kind, `${message} Leave out --backend gpu to compute in float64.`);
  }
}
