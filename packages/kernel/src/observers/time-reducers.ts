import { constant, type Expression } from '@couplet/compiler';
import { foldExpressions, simpleOperation as apply } from '@couplet/compiler/internal';
import type { LaneArray, Value } from '@couplet/compiler/internal/lanes';
import { CrossingSearch } from '../switches/crossing-search.js';
import { Trial, type Reducer, type ReducerContext, type Sample } from './reducer.js';

/** A condition that is only noise may turn without end. It is followed this often in one stretch. */
const MOST_TURNS = 100_000;

/** Small enough to be no distance, and a number in float32 too. */
const TINY = 1e-37;

/** A formula that is positive where a condition holds, negative elsewhere, and smooth where it turns. */
export function marginOf(condition: Expression): Expression {
  const [distance] = foldExpressions<Expression>([condition], (node, [a, b]) => {
    const sign = apply('select', node, constant(1), constant(-1));
    if (node.kind !== 'operation') return sign;
    const [left, right] = node.operands;
    if (node.operator === 'gt' || node.operator === 'ge') return apply('sub', left, right);
    if (node.operator === 'lt' || node.operator === 'le') return apply('sub', right, left);
    if (node.operator === 'not') return apply('neg', a);
    if (node.operator === 'and') return apply('min', a, b);
    return node.operator === 'or' ? apply('max', a, b) : sign;
  });
  const size = apply('max', apply('abs', distance), constant(TINY));
  return apply('select', condition, size, apply('neg', size));
}

/** The first or the last time at which a condition holds. It is given the condition's `marginOf`. */
export class ConditionReducer implements Reducer {
  private readonly state: Trial<'time' | 'holds'>;
  private readonly crossings: CrossingSearch;

  constructor(
    private readonly context: ReducerContext,
    private readonly reduction: 'first' | 'last',
  ) {
    this.state = new Trial(context.lanes, { time: NaN, holds: 0 });
    this.crossings = new CrossingSearch(context.lanes, context.step, 1);
  }

  reset(): void {
    this.state.reset();
    this.crossings.reset();
  }

  rollBack(): void {
    this.state.rollBack();
    this.crossings.rollBack();
  }

  accept(): void {
    this.state.accept();
    this.crossings.accept();
  }

  observe(from: Value, to: Value, sample: (elapsed: Value) => Sample): void {
    const { lanes, step } = this.context;
    const { state, crossings } = this;
    const guardsAt = (elapsed: Value): LaneArray => {
      const { value, magnitude } = sample(elapsed);
      return lanes.arrayOf(2, (index) => (index === 0 ? value : magnitude));
    };
    const at = lanes.variable(from);
    lanes.loop(() => {
      const holds = state.get('holds').ne(0);
      const goesOn = this.reduction === 'first' ? at.get().le(to).andNot(holds) : at.get().le(to);
      lanes.breakUnlessAny(goesOn);
      lanes.where(goesOn, () => {
        crossings.low.set(0, holds.select(0, -Infinity));
        crossings.high.set(0, holds.select(Infinity, 0));
        crossings.found.set(Infinity);
        crossings.search(at.get(), to, guardsAt);
        at.set(crossings.found.get());
        lanes.where(at.get().lt(Infinity), () => {
          state.set('holds', holds.select(0, 1));
          state.set('time', step.timeAt(at.get()));
        });
      });
    }, MOST_TURNS);
  }

  result(last: Value): Value {
    const { state } = this;
    state.rollBack();
    const end = this.context.step.time.get();
    const [time, held] = [state.get('time'), state.get('holds').ne(0)];
    if (this.reduction === 'first') return last.gt(0).andNot(held).select(end, time);
    return last.gt(0).or(held).select(end, time);
  }
}

/** The value at one time. At a jump, that just after it. Without a time, the value at the end. */
export class InstantReducer implements Reducer {
  private readonly state: Trial<'value' | 'isTaken'>;

  constructor(
    private readonly context: ReducerContext,
    private readonly timeOf: (() => Value) | undefined,
  ) {
    this.state = new Trial(context.lanes, { value: NaN, isTaken: 0 });
  }

  reset(): void {
    this.state.reset();
  }

  rollBack(): void {
    this.state.rollBack();
  }

  accept(): void {
    this.state.accept();
  }

  observe(from: Value, to: Value, sample: (elapsed: Value) => Sample): void {
    const { lanes, step } = this.context;
    if (!this.timeOf) return;
    const elapsed = this.timeOf().sub(step.time.get());
    // A time at the macro-step's end is left to the next one, which starts after any jump there.
    const reach = to.min(step.length.get().sub(step.floorAt(step.end.get())));
    lanes.where(elapsed.lt(reach).and(this.state.get('isTaken').eq(0)), () => {
      this.state.set('value', sample(elapsed.max(from)).value);
      this.state.set('isTaken', 1);
    });
  }

  result(last: Value): Value {
    const { step } = this.context;
    const { state } = this;
    if (!this.timeOf) return last;
    state.rollBack();
    const time = this.timeOf();
    const isWithin = time.ge(step.span.start).and(time.le(step.time.get().add(step.floorAt(time))));
    return isWithin.select(state.get('isTaken').eq(0).select(last, state.get('value')), NaN);
  }
}
