import { doubtsOf, STATUSES, type ResultColumns, type SweepPlan } from '@couplet/sweep';
import { withCommas } from '../terminal.js';

const ROWS = 10;
const RESULT_COLUMNS = 6;
const DIGITS = 6;

/** The first rows of a sweep that has no result file, as a table to read. */
export class Preview {
  private readonly table: string[][] = [];
  private readonly doubts: string[] = [];
  private hidden = { rows: 0, columns: 0 };

  start({ cases, rowsPerCase, parameters, signals, metrics }: SweepPlan): void {
    const shown = signals.slice(0, Math.max(0, RESULT_COLUMNS - metrics.length));
    const time = rowsPerCase > 1 ? ['time'] : [];
    this.table.push(['case', ...parameters, 'status', ...time, ...shown, ...metrics]);
    this.hidden = { rows: cases * rowsPerCase, columns: signals.length - shown.length };
  }

  add({ status, doubt, columns }: ResultColumns): void {
    const [names] = this.table;
    for (let row = 0; row < status.length && this.table.length <= ROWS; row++) {
      const cellOf = (name: string): string => {
        const value = columns.get(name)?.[row];
        if (value === undefined) return STATUSES[status[row]];
        return Number.isNaN(value) ? '' : String(Number(value.toPrecision(DIGITS)));
      };
      this.table.push(names.map(cellOf));
      this.doubts.push(doubtsOf(doubt[row]).join(' '));
      this.hidden.rows--;
    }
  }

  lines(): string[] {
    const doubts = this.doubts.some(Boolean) ? ['doubt', ...this.doubts] : [];
    const table = this.table.map((row, index) => [...row, doubts[index] ?? '']);
    const [names = []] = table;
    const widths = names.map((_, column) => Math.max(...table.map((row) => row[column].length)));
    const lines = table.map((row) =>
      `  ${row.map((cell, column) => cell.padEnd(widths[column])).join('  ')}`.trimEnd(),
    );
    const more = Object.entries(this.hidden)
      .filter(([, count]) => count > 0)
      .map(
        ([what, count]) => `${withCommas(count)} more ${count === 1 ? what.slice(0, -1) : what}`,
      );
    return more.length === 0 ? lines : [...lines, `  and ${more.join(' and ')}`];
  }
}
