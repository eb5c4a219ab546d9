import { symbolsOf, type Expression } from '@couplet/compiler';
import { postOrder } from '@couplet/compiler/internal';
import { isCostly, lowerExpressions } from '@couplet/compiler/internal/lanes';
import type { Index, LaneArray, Lanes, Value } from '@couplet/compiler/internal/lanes';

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

/** Formulas are taken one by one only up to this many nodes, of which shared ones count each time. */
const MOST_SEPARATE_NODES = 20_000;

/** Runs the formulas' procedures. The result is valid until the next call. */
type Call = (signals: Signals) => LaneArray;

/** A list of formulas of a system's states and signals, as lane code. */
export class FormulaBlock {
  private readonly nodes: readonly Expression[];
  private readonly isInline: boolean;
  private readonly calls = new Map<LaneArray, Call>();
  private givenState: LaneArray | undefined;

  /** `formulas` and `firstRate` are as for `lowerExpressions`, and have been hoisted. */
  constructor(
    private readonly lanes: Lanes,
    private readonly symbols: Symbols,
    readonly formulas: readonly Expression[],
    private readonly firstRate = formulas.length,
  ) {
    this.nodes = postOrder(formulas);
    this.isInline = this.nodes.length <= INLINE_LIMIT;
  }

  /** The result is scratch, and valid in the active lanes. */
  evaluate(state: LaneArray, signals: Signals): LaneArray {
    if (!this.isInline) return this.evaluateAt((index) => state.get(index), signals);
    const results = this.lanes.array(this.formulas.length);
    this.write({ first: 0, end: results.length, results }, state, signals);
    return results;
  }

  /** As `evaluate`, for a state that need not be stored anywhere else. */
  evaluateAt(stateOf: (index: Index) => Value, signals: Signals): LaneArray {
    const { lanes } = this;
    const { size } = this.symbols.states;
    if (this.isInline) return this.evaluate(lanes.arrayOf(size, stateOf), signals);
    const given = (this.givenState ??= lanes.array(size));
    lanes.each(size, (index) => given.overwrite(index, stateOf(index)));
    const results = this.evaluateInPlace(given, signals);
    return lanes.arrayOf(results.length, (index) => results.get(index));
  }

  /**
   * As `evaluate`, without copies: the code of long formulas is written for this one array, and the
   * next call overwrites the result.
   */
  evaluateInPlace(state: LaneArray, signals: Signals): LaneArray {
    if (this.isInline) return this.evaluate(state, signals);
    const call = this.calls.get(state) ?? this.writeProcedures(state, signals);
    this.calls.set(state, call);
    return call(signals);
  }

  /** Writes one formula in place, after all the states that it needs. */
  evaluateOne(index: number, stateOf: (index: number) => Value, signals: Signals): Value {
    const formula = this.formulas[index];
    const values = new Map(
      Array.from(symbolsOf(formula), (name) => [name, this.valueOf(name, stateOf, signals)]),
    );
    const firstRate = index < this.firstRate ? 1 : 0;
    return lowerExpressions(
      this.lanes,
      [formula],
      (name) => values.get(name) as Value,
      firstRate,
    )[0];
  }

  /** The states that each formula needs, if the formulas are cheap enough for `evaluateOne`. */
  dependencies(): number[][] | undefined {
    // What these share is written with branches or loops, and would be written again for each.
    if (this.nodes.some((node) => isCostly(node) || (node.kind === 'operation' && node.table)))
      return undefined;
    const lists: number[][] = [];
    let visited = 0;
    for (const formula of this.formulas) {
      visited += postOrder([formula]).length;
      if (visited > MOST_SEPARATE_NODES) return undefined;
      lists.push([...symbolsOf(formula)].flatMap((name) => this.symbols.states.get(name) ?? []));
    }
    return lists;
  }

  private valueOf(name: string, stateOf: (index: number) => Value, signals: Signals): Value {
    const index = this.symbols.states.get(name);
    return index === undefined ? (signals.get(name) ?? this.symbols.valueOf(name)) : stateOf(index);
  }

  private write(
    { first, end, results }: { first: number; end: number; results: LaneArray },
    state: LaneArray,
    signals: Signals,
  ): void {
    const { lanes } = this;
    const valueOf = (name: string): Value => this.valueOf(name, (i) => state.get(i), signals);
    const firstRate = Math.max(0, this.firstRate - first);
    const values = lowerExpressions(lanes, this.formulas.slice(first, end), valueOf, firstRate);
    for (const [index, value] of values.entries()) results.overwrite(first + index, value);
  }

  private writeProcedures(state: LaneArray, example: Signals): Call {
    const { lanes, formulas } = this;
    const names = this.nodes.flatMap((node) =>
      node.kind === 'symbol' && example.has(node.name) ? [node.name] : [],
    );
    const givenSignals = lanes.array(names.length);
    const results = lanes.array(formulas.length);
    const calls: (() => void)[] = [];
    for (let first = 0; first < formulas.length; first += FORMULAS_PER_PROCEDURE) {
      const part = { first, end: first + FORMULAS_PER_PROCEDURE, results };
      const body = (): void =>
        this.write(part, state, new Map(names.map((name, i) => [name, givenSignals.get(i)])));
      calls.push(lanes.procedure(body));
    }
    return (signals) => {
      names.forEach((name, index) => givenSignals.overwrite(index, signals.get(name) as Value));
      for (const call of calls) call();
      return results;
    };
  }
}
