import { constant, symbol, symbolsOf, totalDerivatives, type Expression } from '@couplet/compiler';
import type { CaseTerms, LaneArray, Lanes, Value } from '@couplet/compiler/internal/lanes';
import { FormulaBlock, type Signals, type Symbols } from './formula-block.js';
import type { Instant, LaneOde, Nudges } from './lane-ode.js';
import { TERM_FACTOR, withNudgedTerms } from './nudged-terms.js';
import { TIME, TimeTerms } from './time-terms.js';

/** The name of an input's slope in formulas. No user can write it. */
export function slopeName(input: string): string {
  return `${input}'`;
}

/** The rate of the time and of each input, for `totalDerivatives`. */
export function signalRates(inputs: readonly string[]): Map<string, Expression> {
  const slopes = inputs.map((name) => [name, symbol(slopeName(name))] as const);
  return new Map([[TIME, constant(1)], ...slopes]);
}

/** Differential equations as formulas, and what drives them. */
export interface FormulaSource {
  readonly states: readonly string[];
  readonly inputs: readonly string[];
  readonly derivatives: readonly Expression[];
  /** Whether the same times are often asked for twice in a row. */
  readonly replays: boolean;
  /** The time, the inputs and their slopes at an elapsed time. */
  signalsAt(elapsed: Value): Signals;
  /** A symbol that is constant over an interval, if `name` is one. */
  heldValue?(name: string): Value | undefined;
}

/** An ODE whose derivatives are formulas of its states, its inputs, time and parameters. */
export class FormulaOde implements LaneOde {
  readonly size: number;
  readonly symbols: Symbols;
  private readonly timeTerms: TimeTerms;
  private readonly derivatives: FormulaBlock;
  /** The same without kept time terms, for code that seldom runs. */
  private readonly plainDerivatives: readonly Expression[];
  private linearisation: { entries: [number, number][]; block: FormulaBlock } | undefined;
  private probing: LaneOde['probe'] | undefined;

  constructor(
    private readonly lanes: Lanes,
    private readonly terms: CaseTerms,
    private readonly source: FormulaSource,
  ) {
    const hoisted = terms.hoist(source.derivatives, 0);
    this.size = source.states.length;
    this.symbols = {
      states: new Map(source.states.map((name, index) => [name, index])),
      valueOf: (name) => source.heldValue?.(name) ?? terms.valueOf(name),
    };
    this.timeTerms = new TimeTerms(lanes, terms, hoisted, source.replays);
    this.derivatives = new FormulaBlock(lanes, this.symbols, this.timeTerms.formulas, 0);
    this.plainDerivatives = hoisted;
  }

  get jacobianEntries(): readonly (readonly [number, number])[] {
    return this.linearise().entries;
  }

  dependencies(): number[][] | undefined {
    return this.derivatives.dependencies();
  }

  /** Other formulas of the same symbols. Those from number `firstRate` on are rates. */
  block(formulas: readonly Expression[], firstRate = formulas.length): FormulaBlock {
    return new FormulaBlock(
      this.lanes,
      this.symbols,
      this.terms.hoist(formulas, firstRate),
      firstRate,
    );
  }

  /** Begins a new case. */
  reset(): void {
    this.timeTerms.reset();
  }

  at(times: readonly Value[]): Instant[] {
    const signals = times.map((elapsed) => this.source.signalsAt(elapsed));
    this.timeTerms.addTo(signals);
    return signals.map((known) => ({
      derivatives: (stateOf) => this.derivatives.evaluateAt(stateOf, known),
      derivative: (index, stateOf) => this.derivatives.evaluateOne(index, stateOf, known),
      jacobian: (state) => this.linearise().block.evaluate(state, known),
    }));
  }

  probe(elapsed: Value, state: LaneArray, nudges?: Nudges): LaneArray {
    return (this.probing ??= this.writeProbe())(elapsed, state, nudges);
  }

  private writeProbe(): LaneOde['probe'] {
    const { lanes, size, source } = this;
    const block = new FormulaBlock(lanes, this.symbols, withNudgedTerms(this.plainDerivatives), 0);
    const [time, nudge, termFactor] = [lanes.variable(), lanes.variable(), lanes.variable()];
    const [given, rates] = [lanes.array(size), lanes.array(size)];
    const call = lanes.procedure(() => {
      const signals = source.signalsAt(time.get());
      for (const [index, name] of source.inputs.entries()) {
        const value = signals.get(name) as Value;
        signals.set(
          name,
          nudge
            .get()
            .mul(Math.sqrt(index + 0.5))
            .mulAdd(value, value),
        );
      }
      signals.set(TERM_FACTOR, termFactor.get());
      const results = block.evaluate(given, signals);
      lanes.each(size, (index) => rates.overwrite(index, results.get(index)));
    });
    return (elapsed, state, { inputs = 0, terms = 0 } = {}) => {
      time.overwrite(elapsed);
      nudge.overwrite(inputs);
      termFactor.overwrite(1 + terms);
      lanes.each(size, (index) => given.overwrite(index, state.get(index)));
      call();
      return lanes.arrayOf(size, (index) => rates.get(index));
    };
  }

  /** Only the entries whose row names their column are worked out. */
  private linearise(): { entries: [number, number][]; block: FormulaBlock } {
    if (this.linearisation) return this.linearisation;
    const { derivatives, inputs } = this.source;
    const entries: [number, number][] = [];
    const formulas: Expression[] = [];
    for (const [row, rate] of derivatives.entries()) {
      for (const name of symbolsOf(rate)) {
        const column = this.symbols.states.get(name);
        if (column === undefined) continue;
        entries.push([row, column]);
        formulas.push(totalDerivatives([rate], new Map([[name, constant(1)]]))[0]);
      }
    }
    const timeRates = totalDerivatives(derivatives, signalRates(inputs));
    return (this.linearisation = { entries, block: this.block(formulas.concat(timeRates), 0) });
  }
}
