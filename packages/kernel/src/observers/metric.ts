import { constant, symbolsOf, type Expression } from '@couplet/compiler';
import { postOrder, simpleOperation as apply } from '@couplet/compiler/internal';
import { CaseTerms, lowerExpressions, type Value } from '@couplet/compiler/internal/lanes';
import { TIME } from '@couplet/integrators/internal';
import type { Metric } from '@couplet/model';
import { PanelReducer } from './panel-reducer.js';
import type { Reducer, ReducerContext, Sample } from './reducer.js';
import { ConditionReducer, InstantReducer, marginOf } from './time-reducers.js';

/** The value of each result column, at some time. */
export type Columns = (column: string) => Value;

/** The result columns that a metric reads. */
export function columnsIn({ formula }: Metric): string[] {
  return [...symbolsOf(formula)].filter(isColumn);
}

function isColumn(name: string): boolean {
  return name.includes('.');
}

/** The size of what a formula adds up, in the end. Its rounding is a few ulp of that. */
function magnitudeOf(formula: Expression): Expression {
  const terms = new Set([formula]);
  const passesOn = ['add', 'sub', 'neg', 'abs', 'min', 'max', 'select'];
  let total = constant(0);
  for (const node of postOrder([formula]).reverse()) {
    if (!terms.has(node)) continue;
    if (node.kind === 'operation' && passesOn.includes(node.operator)) {
      for (const operand of node.operands.slice(node.operator === 'select' ? 1 : 0))
        terms.add(operand);
    } else {
      total = apply('add', total, apply('abs', node));
    }
  }
  return total;
}

/** A metric as lane code: the one statement of it, for runs and sweeps. */
export class LaneMetric {
  readonly reducer: Reducer;
  /** The parameters that it uses, in the order in which `reset` asks for them. */
  readonly parameters: readonly string[];
  private readonly terms: CaseTerms;
  private readonly formulas: readonly Expression[];

  constructor(
    private readonly context: ReducerContext,
    { formula, reduction, time }: Metric,
  ) {
    const names = [formula, time].flatMap((part) => (part ? [...symbolsOf(part)] : []));
    this.parameters = [...new Set(names)].filter((name) => name !== TIME && !isColumn(name));
    this.terms = new CaseTerms(context.lanes, this.parameters);
    const isCondition = reduction === 'first' || reduction === 'last';
    const reduced = isCondition ? marginOf(formula) : formula;
    this.formulas = this.terms.hoist([reduced, magnitudeOf(reduced)]);
    if (isCondition) {
      this.reducer = new ConditionReducer(context, reduction);
    } else if (reduction === 'at' || reduction === 'final') {
      const hoisted = time && this.terms.hoist([time]);
      const timeOf =
        hoisted &&
        (() => lowerExpressions(context.lanes, hoisted, (name) => this.terms.valueOf(name))[0]);
      this.reducer = new InstantReducer(context, timeOf);
    } else {
      this.reducer = new PanelReducer(context, reduction);
    }
  }

  /** Begins a new case. */
  reset(valueOf: (parameter: string) => Value): void {
    this.terms.load((index) => valueOf(this.parameters[index]));
    this.reducer.reset();
  }

  observe(from: Value, to: Value, columnsAt: (elapsed: Value) => Columns): void {
    const { step } = this.context;
    this.reducer.observe(from, to, (elapsed) =>
      this.sample(step.timeAt(elapsed), columnsAt(elapsed)),
    );
  }

  /** The result, given the columns at the last time reached. */
  result(finals: Columns): Value {
    return this.reducer.result(this.sample(this.context.step.time.get(), finals).value);
  }

  private sample(time: Value, columns: Columns): Sample {
    const [value, magnitude] = lowerExpressions(this.context.lanes, this.formulas, (name) => {
      if (name === TIME) return time;
      return name.startsWith('#') ? this.terms.valueOf(name) : columns(name);
    });
    return { value, magnitude };
  }
}
