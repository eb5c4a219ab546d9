import type { Value } from '@couplet/compiler/internal/lanes';
import type { Watcher } from '../systems/lane-system.js';

/** Makes results from the course of one system. Methods write code for the active lanes. */
export interface Observer extends Watcher {
  readonly system: string;
  /** Begins a new case. */
  reset(): void;
  /** Keeps what the last integration showed. */
  accept(): void;
  /** Writes to the case's record. `finalOf` gives a column's value at the last time reached. */
  finish(finalOf: (column: number) => Value): void;
}

/** The system and the variable of a column. The first dot ends the system's name. */
export function splitColumn(column: string): { system: string; name: string } {
  const dot = column.indexOf('.');
  return { system: column.slice(0, dot), name: column.slice(dot + 1) };
}
