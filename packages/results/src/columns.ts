/** A column of numbers. In one that is `nullable`, NaN stands for an empty cell. */
export interface NumberColumn {
  readonly name: string;
  readonly type: 'float64' | 'int64';
  readonly nullable?: boolean;
}

/** A column of text. A `choice` is an index into `labels`; `flags` have a bit for each label. */
export interface LabelColumn {
  readonly name: string;
  readonly type: 'choice' | 'flags';
  readonly labels: readonly string[];
}

/** A column of a result file. Rows travel as float64, row after row, whatever the columns' types. */
export type Column = NumberColumn | LabelColumn;

/** Unlike a comma or a semicolon, it needs no quotes in any dialect of CSV. */
const FLAG_SEPARATOR = ' ';

export function hasLabels(column: Column): column is LabelColumn {
  return column.type === 'choice' || column.type === 'flags';
}

/** The text that a cell's number stands for. */
export function labelOf({ type, labels }: LabelColumn, value: number): string {
  if (type === 'choice') return labels[value];
  return value === 0 ? '' : labels.filter((_, bit) => value & (1 << bit)).join(FLAG_SEPARATOR);
}

/** The number that `labelOf` gives this text for. */
export function valueOfLabel({ type, labels }: LabelColumn, text: string): number {
  if (type === 'choice') return labels.indexOf(text);
  const set = text.split(FLAG_SEPARATOR);
  return labels.reduce((mask, label, bit) => (set.includes(label) ? mask | (1 << bit) : mask), 0);
}
