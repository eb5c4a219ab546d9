import {
  emitJs,
  jsFactory,
  Lanes,
  SCALAR_TARGET,
  type JsEntry,
  type Value,
} from '@couplet/compiler/internal/lanes';
import type { AcceptedStep, TimeSpan } from '@couplet/core';
import type { Metric } from '@couplet/model';
import { columnsIn, LaneMetric, type Columns } from '../observers/metric.js';
import { StepTimes } from '../step-times.js';

const CALL = { reset: 0, step: 1, finish: 2 } as const;

/** The fields of a request. `numbers` are the parameters, or the columns that the metrics read. */
const REQUEST = { call: 0, start: 1, end: 2, numbers: 3 } as const;

/** The latest samples are kept, since several metrics mostly ask for the same times. */
const KEPT_SAMPLES = 16;

/**
 * Reduces the metrics of a run, by their lane code at one lane. That code calls back for the
 * columns at each time that it wants, so black boxes are reduced as equations are.
 */
export class RunMetrics {
  private readonly entry: JsEntry;
  private readonly request: Float64Array;
  /** The elapsed time that is wanted, or the results. */
  private readonly reply: Float64Array;
  private readonly parameters: readonly string[];
  /** The place among all columns of each that the metrics read. */
  private readonly places: readonly number[];
  private readonly samples: { time: number; readonly row: Float64Array }[];
  private sampleCount = 0;
  private step: AcceptedStep | undefined;

  constructor(metrics: readonly Metric[], columns: readonly string[], span: TimeSpan) {
    const lanes = new Lanes(SCALAR_TARGET);
    const step = new StepTimes(lanes, span);
    const all = metrics.map((metric) => new LaneMetric({ lanes, step }, metric));
    const used = [...new Set(metrics.flatMap(columnsIn))];
    this.parameters = [...new Set(all.flatMap(({ parameters }) => parameters))];
    this.places = used.map((column) => columns.indexOf(column));

    const zero = lanes.number(0);
    const field = (index: number): Value => lanes.read(zero, index);
    const given: Columns = (column) => field(REQUEST.numbers + used.indexOf(column));
    const columnsAt = (elapsed: Value): Columns => {
      lanes.write(zero, 0, elapsed);
      lanes.callBack();
      return given;
    };
    const on = (call: number, body: (metric: LaneMetric, index: number) => void): void =>
      lanes.where(field(REQUEST.call).eq(call), () =>
        all.forEach((metric, index) => lanes.procedure(() => body(metric, index))()),
      );
    step.time.set(field(REQUEST.start));
    step.end.set(field(REQUEST.end));
    step.length.set(step.end.get().sub(step.time.get()));
    on(CALL.step, (metric) => {
      metric.reducer.rollBack();
      metric.observe(zero, step.length.get(), columnsAt);
      metric.reducer.accept();
    });
    on(CALL.finish, (metric, index) => lanes.write(zero, index, metric.result(given)));
    on(CALL.reset, (metric) =>
      metric.reset((name) => field(REQUEST.numbers + this.parameters.indexOf(name))),
    );

    this.request = new Float64Array(
      REQUEST.numbers + Math.max(used.length, this.parameters.length),
    );
    this.reply = new Float64Array(Math.max(1, metrics.length));
    this.samples = Array.from({ length: KEPT_SAMPLES }, () => ({
      time: NaN,
      row: new Float64Array(columns.length),
    }));
    const program = lanes.finish({
      inputWidth: this.request.length,
      outputWidth: this.reply.length,
    });
    this.entry = jsFactory(emitJs(program))(() => this.supplySample());
  }

  /** Begins a run with these parameters. */
  reset(parameters: ReadonlyMap<string, number>): void {
    this.request.set(
      this.parameters.map((name) => parameters.get(name) as number),
      REQUEST.numbers,
    );
    this.call(CALL.reset, 0, 0);
  }

  addStep(step: AcceptedStep): void {
    this.step = step;
    for (const sample of this.samples) sample.time = NaN;
    this.call(CALL.step, step.start, step.end);
  }

  /** The metrics, given the last time reached and the row there. One without a value is NaN. */
  finish(time: number, row: Float64Array): Float64Array {
    this.setColumns(row);
    this.call(CALL.finish, time, time);
    return this.reply;
  }

  private call(call: number, start: number, end: number): void {
    this.request[REQUEST.call] = call;
    this.request[REQUEST.start] = start;
    this.request[REQUEST.end] = end;
    this.entry(this.request, this.reply, 1);
  }

  private supplySample(): void {
    const step = this.step as AcceptedStep;
    const [elapsed] = this.reply;
    const time =
      elapsed >= step.end - step.start ? step.end : Math.min(step.start + elapsed, step.end);
    let sample = this.samples.find((kept) => kept.time === time);
    if (!sample) {
      sample = this.samples[this.sampleCount++ % KEPT_SAMPLES];
      step.sample(time, sample.row);
      sample.time = time;
    }
    this.setColumns(sample.row);
  }

  private setColumns(row: Float64Array): void {
    for (let index = 0; index < this.places.length; index++) {
      this.request[REQUEST.numbers + index] = row[this.places[index]];
    }
  }
}
