import type { Value, Variable } from '@couplet/compiler/internal/lanes';
import { countingGrid, SNAP, type OutputGrid } from '@couplet/core/internal';
import type { KernelContext } from '../fused/context.js';
import { recordLayout } from '../record.js';
import type { Segment } from '../systems/lane-system.js';
import { splitColumn, type Observer } from './observer.js';

/** Writes one system's columns at the times of the output grid. A replay writes over its rows. */
export class TrajectoryObserver implements Observer {
  private readonly columns: number[];
  private readonly lastRow: number;
  /** The next row to write. */
  private readonly accepted: Variable;
  private readonly trial: Variable;

  constructor(
    private readonly context: KernelContext,
    readonly system: string,
    private readonly grid: OutputGrid,
  ) {
    const { lanes, job } = context;
    this.columns = [...job.columns.keys()].filter((i) => job.columns[i].startsWith(`${system}.`));
    this.lastRow = recordLayout(job).trajectoryRows - 1;
    this.accepted = lanes.variable();
    this.trial = lanes.variable();
  }

  reset(): void {
    this.accepted.set(0);
  }

  rollBack(): void {
    this.trial.set(this.accepted.get());
  }

  observe({ from, to, sample }: Segment): void {
    const { lanes, clock, isLive, job } = this.context;
    const { trial, grid } = this;
    const names = this.columns.map((column) => splitColumn(job.columns[column]).name);
    // A row at the macro-step's end is left to the next one, which starts after any jump there.
    const { start, stop, step } = clock.span;
    const rounding = 4 * lanes.target.epsilon * Math.max(Math.abs(start), Math.abs(stop));
    const snap = Math.max(SNAP * Math.min(grid.spacing, step, stop - start), rounding);
    const reach = to.min(clock.length.get().sub(snap));
    lanes.loop(() => {
      const elapsed = this.timeOf(trial.get()).sub(clock.time.get());
      const isDue = elapsed.lt(reach).and(trial.get().lt(this.lastRow)).and(isLive.get());
      lanes.breakUnlessAny(isDue);
      lanes.where(isDue, () => {
        this.writeRow(trial.get(), sample(elapsed.sub(from).div(to.sub(from)).max(0), names));
        trial.increase(1);
      });
    });
  }

  accept(): void {
    this.accepted.set(this.trial.get());
  }

  finish(finalOf: (column: number) => Value): void {
    this.writeRow(this.context.lanes.number(this.lastRow), this.columns.map(finalOf));
  }

  /** An even grid is counted, since it may have millions of rows. Other times are looked up. */
  private timeOf(row: Value): Value {
    const { lanes, clock, job } = this.context;
    const { grid } = this;
    if (job.settings.outputStep === undefined) {
      return lanes
        .table(Float64Array.from({ length: grid.count }, (_, i) => grid.at(i)))
        .gather(row);
    }
    const { anchor, first, perUnit } = countingGrid(clock.span.start, grid.spacing);
    return row.add(first).div(perUnit).add(anchor);
  }

  private writeRow(row: Value, values: readonly Value[]): void {
    const { lanes, caseNumber, job } = this.context;
    const first = row.mulAdd(job.columns.length, recordLayout(job).trajectory);
    for (const [i, column] of this.columns.entries()) {
      lanes.write(caseNumber.get(), first.add(column), values[i]);
    }
  }
}
