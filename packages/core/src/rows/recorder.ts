import type { CoSimulationOptions } from '../contracts/options.js';
import type { SystemGroup } from '../contracts/system.js';
import { countOf } from '../coupling/wiring.js';
import { rowTimes, SNAP, type OutputGrid } from '../stepping/time-grid.js';
import { columnsOf, outputColumns } from './columns.js';

/** Turns states and outputs into rows of results, at the ends of steps or on a grid. */
export class Recorder {
  readonly columns: readonly string[];
  /** The row at the last time reached. */
  readonly values: Float64Array;

  private readonly states: Float64Array;
  private readonly sampledOutputs: Float64Array;
  private readonly sampledRow: Float64Array;
  private readonly shownOutputs: readonly number[];
  private readonly grid: OutputGrid | undefined;
  private readonly canSample: boolean;
  private readonly snap: number;
  private readonly rowBeforeEvents: Float64Array;
  private readonly stop: number;
  private readonly onRow: CoSimulationOptions['onRow'];
  private nextRow = 0;
  private lastRowTime = -Infinity;

  constructor(
    private readonly group: SystemGroup,
    options: CoSimulationOptions,
  ) {
    const { members } = group;
    const { time } = options;
    this.stop = time.stop;
    this.onRow = options.onRow?.bind(options);
    this.columns = columnsOf(members);
    this.values = new Float64Array(this.columns.length).fill(NaN);
    this.sampledRow = new Float64Array(this.columns.length);
    this.rowBeforeEvents = new Float64Array(this.columns.length);
    this.states = new Float64Array(countOf(members, 'states'));
    this.sampledOutputs = new Float64Array(countOf(members, 'outputs'));
    this.shownOutputs = outputColumns(members).map(({ index }) => index);
    this.grid = rowTimes(options);
    // Steps of one size cannot land on uneven times, so those rows are interpolated.
    const cannotLand =
      options.outputTimes !== undefined && members.some(({ keepsSteps }) => keepsSteps);
    this.canSample = cannotLand || members.every(({ denseOutput }) => denseOutput);
    this.snap = SNAP * Math.min(time.step, this.grid?.spacing ?? Infinity, time.stop - time.start);
  }

  /** Where the next step must end at the latest: at `limit`, or at a row that it cannot sample. */
  limitFor(limit: number): number {
    const due = this.canSample ? Infinity : this.nextRowTime();
    return due < limit - this.snap ? due : limit;
  }

  /** Writes the row at a time within the step that is about to be accepted. */
  sample(time: number, row: Float64Array): void {
    this.group.sample(time, this.states, this.sampledOutputs);
    this.assemble(this.sampledOutputs, row);
  }

  /** Reports the grid's rows inside the step that is about to be accepted. */
  recordBefore(end: number): void {
    for (let time = this.nextRowTime(); time < end - this.snap; time = this.nextRowTime()) {
      this.sample(time, this.sampledRow);
      this.onRow?.(time, this.sampledRow);
      this.nextRow++;
    }
  }

  /** Keeps the row from before any event of this instant. A grid has no place for it. */
  readonly keepBeforeEvents = (outputs: Float64Array): void => {
    if (this.grid || !this.onRow) return;
    this.group.readStates(this.states);
    this.assemble(outputs, this.rowBeforeEvents);
  };

  /** Reports that row, so that the results have both sides of the jump. */
  recordBeforeEvents(time: number): void {
    if (!this.grid) this.onRow?.(time, this.rowBeforeEvents);
  }

  /** Reports the last row of a run that an event has ended between two times of the grid. */
  recordEarlyEnd(time: number): void {
    if (this.grid && this.lastRowTime < time - this.snap) this.onRow?.(time, this.values);
  }

  /** Reports the accepted state. If a column is not finite, returns its name instead. */
  record(time: number, outputs: Float64Array): string | undefined {
    this.group.readStates(this.states);
    this.assemble(outputs, this.sampledRow);
    const { sampledRow, values } = this;
    for (let i = 0; i < values.length; i++) {
      if (!Number.isFinite(sampledRow[i])) return this.columns[i];
    }
    for (let i = 0; i < values.length; i++) values[i] = sampledRow[i];

    const due = this.grid ? this.nextRowTime() : time;
    const isLastRow = due === this.stop;
    if (isLastRow ? time === due : due <= time + this.snap) {
      this.onRow?.(due, this.values);
      this.lastRowTime = due;
      this.nextRow++;
    }
    return undefined;
  }

  private nextRowTime(): number {
    return this.grid && this.nextRow < this.grid.count ? this.grid.at(this.nextRow) : Infinity;
  }

  private assemble(outputs: Float64Array, row: Float64Array): void {
    for (let i = 0; i < this.states.length; i++) row[i] = this.states[i];
    for (let i = 0; i < this.shownOutputs.length; i++) {
      row[this.states.length + i] = outputs[this.shownOutputs[i]];
    }
  }
}
