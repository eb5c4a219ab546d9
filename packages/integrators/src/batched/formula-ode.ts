import {
  constant,
  differentiate,
  symbol,
  totalDerivatives,
  type Expression,
} from '@couplet/compiler';
import { postOrder, simplifyAll } from '@couplet/compiler/internal';
import { lowerExpressions } from '@couplet/compiler/internal/lanes';
import type { CaseTerms, LaneArray, Lanes, Value } from '@couplet/compiler/internal/lanes';
import type { Instant, LaneOde } from './lane-ode.js';
import { TIME, TimeTerms } from './time-terms.js';

/** The name of an input's slope in formulas. No user can write it. */
export function slopeName(input: string): string {
  return `${input}'`;
}

/** Differential equations as formulas, and what drives them. */
export interface FormulaSource {
  readonly states: readonly string[];
  readonly inputs: readonly string[];
  readonly derivatives: readonly Expression[];
  /** Whether the same times are often asked for twice in a row. */
  readonly replays: boolean;
  /** The time, the inputs and their slopes, by name, at an elapsed time. */
  signalsAt(elapsed: Value): Map<string, Value>;
}

/** Beyond this many nodes, formulas are written once as a procedure, and not once a stage. */
const INLINE_LIMIT = 200;

/** An ODE whose derivatives are formulas of its states, its inputs, time and parameters. */
export class FormulaOde implements LaneOde {
  readonly size: number;
  private readonly derivatives: readonly Expression[];
  private readonly timeTerms: TimeTerms;
  private readonly evaluate: (state: LaneArray, signals: Map<string, Value>) => LaneArray;
  private readonly stateIndices: ReadonlyMap<string, number>;
  private jacobian: Expression[] | undefined;

  constructor(
    private readonly lanes: Lanes,
    private readonly terms: CaseTerms,
    private readonly source: FormulaSource,
  ) {
    const hoisted = terms.hoist(source.derivatives, TIME);
    this.timeTerms = new TimeTerms(lanes, terms, hoisted, source.replays);
    this.size = source.states.length;
    this.stateIndices = new Map(source.states.map((name, index) => [name, index]));
    this.derivatives = this.timeTerms.formulas;
    const isSmall = postOrder(this.derivatives).length <= INLINE_LIMIT;
    this.evaluate = isSmall
      ? (state, signals) => this.toArray(this.lower(this.derivatives, state, signals))
      : this.asProcedure();
  }

  /** Begins a new case. */
  reset(): void {
    this.timeTerms.reset();
  }

  at(times: readonly Value[]): Instant[] {
    const signals = times.map((elapsed) => this.source.signalsAt(elapsed));
    this.timeTerms.addTo(signals);
    return signals.map((known) => ({
      derivatives: (state) => this.evaluate(state, known),
      jacobian: (state) => {
        const entries = this.lower(this.jacobianFormulas(), state, known);
        const timeRates = this.toArray(entries.splice(this.size * this.size));
        return { matrix: this.toArray(entries), timeRates };
      },
    }));
  }

  /** Writes formulas that have been through `CaseTerms.hoist`, for a state and signals. */
  lower(formulas: readonly Expression[], state: LaneArray, signals: Map<string, Value>): Value[] {
    return lowerExpressions(this.lanes, formulas, (name) => {
      const index = this.stateIndices.get(name);
      return index === undefined
        ? (signals.get(name) ?? this.terms.valueOf(name))
        : state.get(index);
    });
  }

  /** The rate of every signal, for `totalDerivatives`. */
  signalRates(): Map<string, Expression> {
    const slopes = this.source.inputs.map((name) => [name, symbol(slopeName(name))] as const);
    return new Map([[TIME, constant(1)], ...slopes]);
  }

  private jacobianFormulas(): Expression[] {
    const { states, derivatives } = this.source;
    this.jacobian ??= this.terms.hoist(
      simplifyAll([
        ...derivatives.flatMap((rate) => states.map((name) => differentiate(rate, name))),
        ...totalDerivatives(derivatives, this.signalRates()),
      ]),
      TIME,
    );
    return this.jacobian;
  }

  private toArray(values: readonly Value[]): LaneArray {
    const array = this.lanes.array(values.length);
    for (const [index, value] of values.entries()) array.overwrite(index, value);
    return array;
  }

  private asProcedure(): FormulaOde['evaluate'] {
    const { lanes, size } = this;
    const names = [TIME, ...this.source.inputs, ...this.timeTerms.names];
    const [givenState, givenSignals] = [lanes.array(size), lanes.array(names.length)];
    const rates = lanes.array(size);
    const call = lanes.procedure(() => {
      const signals = new Map(names.map((name, index) => [name, givenSignals.get(index)]));
      const values = this.lower(this.derivatives, givenState, signals);
      for (const [index, value] of values.entries()) rates.overwrite(index, value);
    });
    return (state, signals) => {
      lanes.each(size, (index) => givenState.overwrite(index, state.get(index)));
      for (const [index, name] of names.entries()) {
        givenSignals.overwrite(index, signals.get(name) as Value);
      }
      call();
      return lanes.arrayOf(size, (index) => rates.get(index));
    };
  }
}
