import type { Operand, Value, Variable } from '@couplet/compiler/internal/lanes';
import type { Metric } from '@couplet/model';
import type { KernelContext } from '../fused/context.js';
import type { Segment } from '../systems/lane-system.js';
import { splitColumn, type Observer } from './observer.js';

/** Lobatto's four points. They integrate to order 6, and fix a cubic that shows where a peak is. */
const INNER = 1 / Math.sqrt(5);
const SHARES = [0, (1 - INNER) / 2, (1 + INNER) / 2, 1];

/** The share of a segment at which the cubic through the samples has its maximum, or NaN. */
function summitOf([first, second, third, last]: readonly Value[]): Value {
  // On x from −1 to 1 the cubic is c + linear x + square x² + cube x³.
  const spread = 1 - INNER ** 2;
  const square = first
    .add(last)
    .sub(second.add(third))
    .mul(0.5 / spread);
  const outerSlope = last.sub(first).mul(0.5);
  const cube = outerSlope.sub(third.sub(second).mul(0.5 / INNER)).mul(1 / spread);
  const linear = outerSlope.sub(cube);
  const root = square.mul(square).sub(cube.mul(linear).mul(3)).sqrt();
  return linear.div(root.sub(square)).mulAdd(0.5, 0.5);
}

/** Reduces one column over time, from the dense output of each of its integrator's steps. */
export class MetricObserver implements Observer {
  readonly system: string;
  private readonly name: string;
  private readonly column: string;
  private readonly accepted: Variable;
  private readonly trial: Variable;
  /** 1 for a maximum, −1 for a minimum, which is the maximum of the negative, 0 for an integral. */
  private readonly sign: number;

  constructor(
    private readonly context: KernelContext,
    private readonly metric: Metric,
    private readonly field: number,
  ) {
    if (metric.formula.kind !== 'symbol') throw new Error('A metric reduces one column.');
    this.column = metric.formula.name;
    ({ system: this.system, name: this.name } = splitColumn(this.column));
    this.accepted = context.lanes.variable();
    this.trial = context.lanes.variable();
    this.sign = Number(metric.reduction === 'max') - Number(metric.reduction === 'min');
  }

  reset(): void {
    this.accepted.set(this.sign === 0 ? 0 : -Infinity);
  }

  rollBack(): void {
    this.trial.set(this.accepted.get());
  }

  observe(segment: Segment): void {
    const valueAt = (share: Operand): Value => segment.sample(share, [this.name])[0];
    if (this.sign !== 0) return this.raise((share) => valueAt(share).mul(this.sign));
    const [first, second, third, last] = SHARES.map(valueAt).map((value) =>
      this.metric.reduction === 'rms' ? value.mul(value) : value,
    );
    const mean = second
      .add(third)
      .mulAdd(5, first.add(last))
      .mul(1 / 12);
    this.trial.set(mean.mulAdd(segment.to.sub(segment.from), this.trial.get()));
  }

  accept(): void {
    this.accepted.set(this.trial.get());
  }

  finish(finalOf: (column: number) => Value): void {
    const { lanes, caseNumber, clock, job } = this.context;
    const total = this.accepted.get();
    const mean = total.div(clock.span.stop - clock.span.start);
    // A jump at the stop time shows only in the final value.
    const last = finalOf(job.columns.indexOf(this.column)).mul(this.sign);
    const extreme = total.max(last).mul(this.sign);
    const results = { max: extreme, min: extreme, mean, rms: mean.sqrt(), integral: total };
    lanes.write(
      caseNumber.get(),
      this.field,
      results[this.metric.reduction as keyof typeof results],
    );
  }

  /** A peak is the signal's own value where the cubic puts it, so that a corner cannot overshoot. */
  private raise(heightAt: (share: Operand) => Value): void {
    const { lanes } = this.context;
    const { trial } = this;
    const heights = SHARES.map(heightAt);
    const highest = heights.reduce((a, b) => b.max(a));
    const lowest = heights.reduce((a, b) => b.min(a));
    trial.set(highest.max(trial.get()));
    lanes.where(highest.sub(lowest).add(highest).gt(trial.get()), () => {
      const share = summitOf(heights);
      lanes.where(share.gt(0).and(share.lt(1)), () => trial.set(heightAt(share).max(trial.get())));
    });
  }
}
