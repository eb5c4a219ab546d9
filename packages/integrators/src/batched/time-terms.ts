import type { Expression } from '@couplet/compiler';
import { lowerExpressions, splitOffTimeTerms } from '@couplet/compiler/internal/lanes';
import type { CaseTerms, Lanes, Value, Variable } from '@couplet/compiler/internal/lanes';

/** The name of time in formulas. */
export const TIME = 't';

/** The costly parts of formulas that depend on time alone, kept for as long as the times repeat. */
export class TimeTerms {
  /** The formulas, with names in place of those parts. */
  readonly formulas: readonly Expression[];
  private readonly parts: ReadonlyMap<string, Expression>;
  /** Counts a lane's cases, so that nothing kept for one is used for the next. */
  private readonly epoch: Variable;

  /** `hoisted` comes from `terms`. Where times seldom repeat, nothing is worth keeping. */
  constructor(
    private readonly lanes: Lanes,
    private readonly terms: CaseTerms,
    hoisted: readonly Expression[],
    timesRepeat: boolean,
  ) {
    const split = timesRepeat ? splitOffTimeTerms(hoisted, TIME) : undefined;
    this.formulas = split?.rest ?? hoisted;
    this.parts = split?.parts ?? new Map();
    this.epoch = lanes.variable();
  }

  get names(): string[] {
    return [...this.parts.keys()];
  }

  /** Begins a new case. */
  reset(): void {
    this.epoch.increase(1);
  }

  /** Adds the parts to the signals of each time. They are computed only if a time has changed. */
  addTo(signals: readonly Map<string, Value>[]): void {
    const { lanes, terms, parts } = this;
    if (parts.size === 0) return;
    const times = signals.map((known) => known.get(TIME) as Value);
    const keys = [this.epoch.get(), ...times];
    const keptKeys = lanes.lasting(() => lanes.array(keys.length));
    const kept = lanes.lasting(() => times.map(() => lanes.array(parts.size)));
    const changes = keys.map((key, index) => key.ne(keptKeys.get(index)));
    const hasChanged = changes.reduce((any, change) => any.or(change));
    lanes.ifAny(hasChanged, () => {
      for (const [index, key] of keys.entries()) keptKeys.set(index, key);
      for (const [stage, time] of times.entries()) {
        const valueOf = (name: string): Value => (name === TIME ? time : terms.valueOf(name));
        const values = lowerExpressions(lanes, [...parts.values()], valueOf);
        for (const [index, value] of values.entries()) kept[stage].set(index, value);
      }
    });
    for (const [stage, known] of signals.entries()) {
      for (const [index, name] of this.names.entries()) known.set(name, kept[stage].get(index));
    }
  }
}
