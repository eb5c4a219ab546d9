import { symbolsOf } from '@couplet/compiler';
import { InputError } from '@couplet/core';
import { columnsOf } from '@couplet/core/internal';
import { quote } from '../input/names.js';
import { checkMetrics, parseMetrics } from '../metrics.js';
import type { Metric, Model } from '../model.js';
import { isBlackBox, signalsOf } from '../specs.js';
import type { Entry } from './entry.js';

const EXPECTED = 'a metric, such as peak: max(body.x)';

/** Reads `metrics`: a mapping of names to reductions, or a list of what `--metric` takes. */
export function readMetrics(list: Entry, model: Model): Metric[] {
  const columns = columnsOf(model.systems.map(signalsOf));
  const blackBoxes = new Set(model.systems.filter(isBlackBox).map(({ name }) => name));
  const entries = list.isList
    ? list.items().flatMap((item) => (item.isMapping ? item.entries() : [item.repeat('')]))
    : list.entries();
  const metrics = new Map<string, Metric>();
  for (const entry of entries) {
    const text = (entry.name === '' ? '' : `${entry.name}=`) + entry.text(EXPECTED);
    const metric = atEntry(entry, () => {
      const [read] = parseMetrics([text], model, columns);
      // A black box tells its signals only once it runs.
      const unseen = [...symbolsOf(read.formula)].filter((name) =>
        blackBoxes.has(name.split('.')[0]),
      );
      checkMetrics([read], [...columns, ...unseen]);
      return read;
    });
    if (metrics.has(metric.name)) entry.fail(`There are two metrics named ${quote(metric.name)}.`);
    metrics.set(metric.name, metric);
  }
  return [...metrics.values()];
}

function atEntry(entry: Entry, read: () => Metric): Metric {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) entry.failAt(0, error.problem);
    throw error;
  }
}
