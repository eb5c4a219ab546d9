import { InputError, type Place, type TimeSpan } from '@couplet/core';
import { quote, readNumberTable, unknownName } from '@couplet/model/internal';

const TIME_NAMES = ['time', 't'];

/** Measured signals. The times may be uneven, repeated and in any order. */
export interface Measurements {
  readonly times: ArrayLike<number>;
  /** For each `system.signal`, a value at each time, with NaN where it is missing. */
  readonly signals: Readonly<Record<string, ArrayLike<number>>>;
}

/** Measurements that have been checked against a model. */
export interface CheckedMeasurements extends Measurements {
  readonly warnings: readonly string[];
}

/** What a model can be compared with. */
export interface Measurable {
  readonly signals: readonly string[];
  readonly time: TimeSpan;
}

/** Reads measurements if they are in a file, and checks them. */
export async function loadMeasurements(
  data: string | Measurements,
  model: Measurable,
): Promise<CheckedMeasurements> {
  if (typeof data === 'string') return readMeasurements(data, model);
  for (const [name, values] of Object.entries(data.signals)) {
    checkSignal(name, model);
    const isValid = (value: number): boolean => Number.isFinite(value) || Number.isNaN(value);
    if (values.length === data.times.length && Array.from(values).every(isValid)) continue;
    throw new InputError(
      `${quote(name)} needs a finite number or NaN for each of the ${data.times.length} times.`,
    );
  }
  Array.from(data.times, (time) => checkTime(time, model));
  return { ...data, warnings: [] };
}

async function readMeasurements(file: string, model: Measurable): Promise<CheckedMeasurements> {
  const isSignal = (name: string): boolean => model.signals.includes(name);
  let timeName = '';
  let ignored: string[] = [];
  const table = await readNumberTable(file, {
    expectedNames: [...TIME_NAMES, ...model.signals],
    mayBeMissing: isSignal,
    skip(names) {
      timeName = names.find((name) => /^(time|t)\b/i.test(name) && !isSignal(name)) ?? names[0];
      if (isSignal(timeName))
        throw new InputError("The data need a column named 'time'.", { file });
      ignored = names.filter((name) => name !== timeName && name !== '' && !isSignal(name));
      return ignored;
    },
  });
  const header = { file, line: table.headerLine };
  const measured = table.names.filter(isSignal);
  for (const name of ignored) {
    const owner = model.signals.find((signal) => signal.endsWith(`.${name}`));
    if (owner)
      throw new InputError(
        `The column ${quote(name)} needs its system's name, as in ${quote(owner)}.`,
        header,
      );
    if (name.includes('.') || measured.length === 0) checkSignal(name, model, header);
  }
  const columnOf = (name: string): Float64Array => table.columns[table.names.indexOf(name)];
  const times = columnOf(timeName);
  if (!times)
    throw new InputError(`The column ${quote(timeName)} must hold the times, as numbers.`, header);
  times.forEach((time, row) => checkTime(time, model, { file, line: table.lines[row] }));
  const leftOut = ignored.map(
    (name) => `${file}:${header.line}: The column ${quote(name)} names no signal, and is left out.`,
  );
  return {
    times,
    signals: Object.fromEntries(measured.map((name) => [name, columnOf(name)])),
    warnings: [...table.warnings, ...leftOut],
  };
}

function checkSignal(name: string, { signals }: Measurable, place?: Place): void {
  if (signals.includes(name)) return;
  throw new InputError(unknownName('state or output', name, signals, ' in the data'), place);
}

/** Times closer than this count as one: 0.3 and 0.1 + 0.2. */
export function timeResolution({ start, stop }: TimeSpan): number {
  return 1e-12 * Math.max(Math.abs(start), Math.abs(stop));
}

function checkTime(time: number, { time: span }: Measurable, place?: Place): void {
  const slack = timeResolution(span);
  if (time >= span.start - slack && time <= span.stop + slack) return;
  const advice = time > span.stop ? ' Give a later --stop, or check the unit of time.' : '';
  throw new InputError(
    `The time ${time} is outside the run, from ${span.start} to ${span.stop}.${advice}`,
    place,
  );
}
