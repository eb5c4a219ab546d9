import type { Expression } from '@couplet/compiler';
import { postOrder } from '@couplet/compiler/internal';
import { lowerExpressions } from '@couplet/compiler/internal/lanes';
import type { LaneArray, Lanes, Value } from '@couplet/compiler/internal/lanes';

/** The values of the symbols that change with time alone, by name. */
export type Signals = Map<string, Value>;

/** Where formulas find their symbols, apart from signals. */
export interface Symbols {
  readonly states: ReadonlyMap<string, number>;
  /** Any other symbol. It must come from storage, since a procedure may ask for it. */
  valueOf(name: string): Value;
}

/** Beyond this many nodes, formulas are written once as procedures, and not at each use. */
const INLINE_LIMIT = 200;

/** Compilers take long over a long function, or do not optimise it at all. */
const FORMULAS_PER_PROCEDURE = 128;

type Evaluate = (state: LaneArray, signals: Signals) => LaneArray;

/** A list of formulas of a system's states and signals, as lane code. */
export class FormulaBlock {
  private readonly nodes: readonly Expression[];
  private shared: Evaluate | undefined;

  /** `formulas` and `firstRate` are as for `lowerExpressions`, and have been hoisted. */
  constructor(
    private readonly lanes: Lanes,
    private readonly symbols: Symbols,
    readonly formulas: readonly Expression[],
    private readonly firstRate = formulas.length,
  ) {
    this.nodes = postOrder(formulas);
  }

  /** The result is scratch, and valid in the active lanes. */
  evaluate(state: LaneArray, signals: Signals): LaneArray {
    if (this.nodes.length > INLINE_LIMIT)
      return (this.shared ??= this.share(signals))(state, signals);
    const results = this.lanes.array(this.formulas.length);
    this.write({ first: 0, end: results.length, results }, state, signals);
    return results;
  }

  private write(
    { first, end, results }: { first: number; end: number; results: LaneArray },
    state: LaneArray,
    signals: Signals,
  ): void {
    const { lanes, symbols } = this;
    const valueOf = (name: string): Value => {
      const index = symbols.states.get(name);
      return index === undefined ? (signals.get(name) ?? symbols.valueOf(name)) : state.get(index);
    };
    const firstRate = Math.max(0, this.firstRate - first);
    const values = lowerExpressions(lanes, this.formulas.slice(first, end), valueOf, firstRate);
    for (const [index, value] of values.entries()) results.overwrite(first + index, value);
  }

  private share(example: Signals): Evaluate {
    const { lanes, formulas } = this;
    const names = this.nodes.flatMap((node) =>
      node.kind === 'symbol' && example.has(node.name) ? [node.name] : [],
    );
    const givenState = lanes.array(this.symbols.states.size);
    const givenSignals = lanes.array(names.length);
    const results = lanes.array(formulas.length);
    const calls: (() => void)[] = [];
    for (let first = 0; first < formulas.length; first += FORMULAS_PER_PROCEDURE) {
      const part = { first, end: first + FORMULAS_PER_PROCEDURE, results };
      const body = (): void =>
        this.write(part, givenState, new Map(names.map((name, i) => [name, givenSignals.get(i)])));
      calls.push(lanes.procedure(body));
    }
    return (state, signals) => {
      lanes.each(givenState.length, (index) => givenState.overwrite(index, state.get(index)));
      names.forEach((name, index) => givenSignals.overwrite(index, signals.get(name) as Value));
      for (const call of calls) call();
      return lanes.arrayOf(results.length, (index) => results.get(index));
    };
  }
}
