import { InputError } from '@couplet/core';
import type { Model } from '@couplet/model';
import { unknownName } from '@couplet/model/internal';

const NAMED = /^([^=(]*)=/su;
const IS_REDUCTION = /^\w+\s*\(.*\)$/su;

/**
 * The metrics of a study. A sweep wants a name for each. A study also takes `max(body.x)` alone,
 * the name of another metric, or a signal for its final value.
 */
export class StudyMetrics {
  /** As a sweep takes them. */
  readonly texts: string[] = [];
  private readonly columns = new Map<string, string>();
  /** Names of signals, or of metrics that are defined elsewhere. */
  private readonly references: string[] = [];

  constructor(private readonly model: Model) {}

  /** Notes a metric, and gives what the summary calls it and its column among the results. */
  add(written: string): { label: string; column: string } {
    const text = written.normalize().trim();
    const name = NAMED.exec(text)?.[1].trim();
    const known = this.columns.get(text);
    if (known !== undefined) return { label: name ?? text, column: known };
    if (name === undefined && !IS_REDUCTION.test(text)) {
      this.references.push(text);
      return { label: text, column: text };
    }

    const column = name ?? this.freeName(text);
    this.columns.set(text, column);
    this.texts.push(name === undefined ? `${column}=${text}` : text);
    return { label: name ?? text, column };
  }

  /** Throws unless each name that was added is one of these results. */
  check(results: readonly string[]): void {
    const unknown = this.references.find((name) => !results.includes(name));
    if (unknown === undefined) return;
    const hint = /[-+*/^(<>]/.test(unknown)
      ? ' Put a formula inside a reduction, such as final(…) or max(…).'
      : '';
    throw new InputError(unknownName('metric or signal', unknown, results) + hint);
  }

  /** `max(body.x)` is named `max_body_x`. */
  private freeName(text: string): string {
    const { parameters, metrics = [] } = this.model;
    const taken = [
      ...parameters.keys(),
      ...metrics.map(({ name }) => name),
      ...this.columns.values(),
    ];
    let name = text.match(/[\p{L}\d_]+/gu)?.join('_') ?? 'metric';
    while (taken.includes(name)) name += '_';
    return name;
  }
}
