import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';

/** The varied parameter and the final values of some cases. */
export interface Answers {
  /** Whose they are. */
  readonly source: string;
  readonly columns: readonly string[];
  /** By the case's id. */
  readonly rows: ReadonlyMap<number, readonly number[]>;
}

const BOOKKEEPING = ['case', 'status', 'doubt'];

/**
 * Reads a sweep's CSV, whose rows are the cases of `order`, and keeps those `wanted` (default: all).
 * It throws unless every case is there.
 */
export async function readAnswers(
  source: string,
  path: string,
  order: readonly number[],
  wanted?: ReadonlySet<number>,
): Promise<Answers> {
  const rows = new Map<number, number[]>();
  let header: string[] | undefined;
  let count = 0;
  const withoutBookkeeping = (cells: string[], names: string[]): string[] =>
    cells.filter((_, column) => !BOOKKEEPING.includes(names[column]));

  for await (const line of createInterface({ input: createReadStream(path) })) {
    if (!header) {
      header = line.split(',');
      continue;
    }
    const id = order[count++];
    if (wanted && !wanted.has(id)) continue;
    rows.set(id, withoutBookkeeping(line.split(','), header).map(parseFloat));
  }
  if (!header || count !== order.length) {
    throw new Error(`${source} wrote ${count} rows for ${order.length} cases`);
  }
  return { source, columns: withoutBookkeeping(header, header), rows };
}

/**
 * The largest |actual − expected| / (1 + |expected|) over all of `expected`. It throws where that
 * passes `limit`, and where a value is missing or not finite.
 */
export function checkAgreement(actual: Answers, expected: Answers, limit: number): number {
  if (expected.rows.size === 0) throw new Error(`${expected.source} gave no answers`);
  const places = expected.columns.map((name) => actual.columns.indexOf(name));
  let largest = 0;
  for (const [id, row] of expected.rows) {
    for (const [column, name] of expected.columns.entries()) {
      const value = actual.rows.get(id)?.[places[column]];
      const deviation = Math.abs((value ?? NaN) - row[column]) / (1 + Math.abs(row[column]));
      if (!(deviation <= limit)) {
        throw new Error(
          `${actual.source} and ${expected.source} disagree by more than ${limit} on ${name} ` +
            `of case ${id}: ${value ?? 'no value'} against ${row[column]}`,
        );
      }
      largest = Math.max(largest, deviation);
    }
  }
  return largest;
}
