import type { Value } from '@couplet/compiler/internal/lanes';
import { countingGrid, SNAP, type OutputGrid } from '@couplet/core/internal';
import type { KernelContext } from '../fused/context.js';
import { recordLayout } from '../record.js';
import type { Reading, Segment, Watcher } from '../systems/lane-system.js';
import { Trial } from './reducer.js';

/** Writes a system's columns to the record, from the field `first` on. */
export type WriteColumns = (first: Value, reading: Reading) => void;

const timeTables = new WeakMap<OutputGrid, Float64Array>();

/** Writes one system's columns at the times of the output grid. A replay writes over its rows. */
export class TrajectoryObserver implements Watcher {
  /** `row` is the next to write. */
  readonly progress: Trial<'row'>;

  constructor(
    private readonly context: KernelContext,
    private readonly grid: OutputGrid,
    private readonly write: WriteColumns,
  ) {
    this.progress = new Trial(context.lanes, { row: 0 });
  }

  rollBack(): void {
    this.progress.rollBack();
  }

  observe({ from, to, reader }: Segment): void {
    const { lanes, clock } = this.context;
    const { progress, grid } = this;
    // A row at the macro-step's end is left to the next one, which starts after any jump there.
    const { start, stop } = clock.span;
    const rounding = 4 * lanes.target.epsilon * Math.max(Math.abs(start), Math.abs(stop));
    const snap = Math.max(SNAP * Math.min(grid.spacing, clock.largest), rounding);
    const reach = to.min(clock.length.get().sub(snap));
    lanes.loop(() => {
      const row = progress.get('row');
      const elapsed = this.timeOf(row).sub(clock.time.get());
      const isDue = elapsed.lt(reach).and(row.lt(grid.count - 1));
      lanes.breakUnlessAny(isDue);
      lanes.where(isDue, () => {
        this.writeRow(row, reader()(elapsed.max(from)));
        progress.set('row', row.add(1));
      });
    });
  }

  /** Writes the row that is due at the last time reached. */
  finish(last: Reading): void {
    this.progress.rollBack();
    this.writeRow(this.progress.get('row'), last);
  }

  /** An even grid is counted, since it may have millions of rows. Other times are looked up. */
  private timeOf(row: Value): Value {
    const { lanes, clock, job } = this.context;
    const { grid } = this;
    if (job.settings.outputStep === undefined) {
      const times =
        timeTables.get(grid) ?? Float64Array.from({ length: grid.count }, (_, i) => grid.at(i));
      timeTables.set(grid, times);
      return lanes.table(times).gather(row);
    }
    const { anchor, first, perUnit } = countingGrid(clock.span.start, grid.spacing);
    return row.add(first).div(perUnit).add(anchor);
  }

  private writeRow(row: Value, reading: Reading): void {
    const { job } = this.context;
    this.write(row.mulAdd(job.columns.length, recordLayout(job).trajectory), reading);
  }
}
