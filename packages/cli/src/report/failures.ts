import type { CaseColumns } from './collectors.js';
import type { FailureGroup } from './data.js';

const EXAMPLES_A_REASON = 50;

/** Counts failed cases by reason, with the region that they span and some of the cases. */
export class FailureCollector {
  private readonly groups = new Map<string, FailureGroup & { count: number }>();

  add({ first, status, parameters }: CaseColumns, row: number): void {
    const reason = status[row];
    const values = parameters.map((column) => column[row]);
    let group = this.groups.get(reason);
    if (!group) {
      group = { reason, count: 0, ranges: values.map((value) => [value, value]), examples: [] };
      this.groups.set(reason, group);
    }
    group.ranges.forEach((range, parameter) => {
      range[0] = Math.min(range[0], values[parameter]);
      range[1] = Math.max(range[1], values[parameter]);
    });
    if (group.count++ < EXAMPLES_A_REASON) {
      group.examples.push({ case: first + row, parameters: values });
    }
  }

  /** The commonest reason comes first. */
  finish(): FailureGroup[] {
    return [...this.groups.values()].sort((a, b) => b.count - a.count);
  }
}
