import type { Expression } from '@couplet/compiler';
import { lowerExpressions } from '@couplet/compiler/internal/lanes';
import type {
  Flag,
  LaneArray,
  Mask,
  Operand,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import type { DelaySpec } from '@couplet/model';
import { causeCode, type Cause } from './causes.js';
import {
  cubicAt,
  updateCode,
  type Cubic,
  type Diagnosis,
  type LaneContext,
  type Reading,
} from './lane-system.js';
import { Piecewise } from './piecewise.js';

/** What is kept of each step's input. `arrival` is when it reaches the output. */
const FIELD = { arrival: 0, isBreak: 1, value: 2, slope: 3, square: 4, cube: 5 } as const;
const WIDTH = Object.keys(FIELD).length;

/** The input jumps, or bends, if its value or its slope changes by more than this share. */
const LEAST_JUMP = 1e-5;
const LEAST_BEND = 1e-2;

/** A step passes at most this many pieces, so that it misses no detail that took short steps. */
const MOST_PIECES_A_STEP = 6;

/** The pieces that have passed are dropped once they are this many, and as many as the others. */
const LEAST_DROPPED = 16;

/**
 * A delay, as lane code. It keeps the cubics of its input, so it has the method's order. A delay
 * that is shorter than the step reads the cubic of the step in hand. See Bellen and Zennaro,
 * "Numerical Methods for Delay Differential Equations", 2003.
 */
export class LaneDelay extends Piecewise {
  readonly reschedules = true;
  /** The delay, and the start value if there is one. */
  private readonly formulas: readonly Expression[];
  /** The first piece is the start value. Piece number `last` is that of the step in hand. */
  private readonly history: LaneArray;
  private readonly last: Variable;
  /** The input and its slope at the end of the last accepted step. */
  private readonly endValue: Variable;
  private readonly endSlope: Variable;
  private readonly hasJumped: Flag;
  private readonly hasPassedBreak: Flag;
  /** The arrival of the next jump or bend. */
  private readonly nextBreak: Variable;
  private readonly fault: Variable;

  constructor(context: LaneContext, { delay, start }: DelaySpec) {
    super(context, 1);
    const { lanes, terms, historyLimit } = context;
    this.formulas = terms.hoist(start ? [delay, start] : [delay]);
    this.history = lanes.array(WIDTH * historyLimit);
    this.last = lanes.variable();
    this.endValue = lanes.variable();
    this.endSlope = lanes.variable();
    this.hasJumped = lanes.flag();
    this.hasPassedBreak = lanes.flag();
    this.nextBreak = lanes.variable();
    this.fault = lanes.variable();
  }

  reset(): void {
    const { lanes, step } = this.context;
    const first = lanes.number(0);
    for (const field of Object.values(FIELD)) this.store(first, field, 0);
    this.store(first, FIELD.arrival, step.span.start);
    this.piece.set(0);
    this.last.set(1);
    this.hasJumped.set(true);
    this.nextBreak.set(Infinity);
    this.fault.set(0);
  }

  passJump(): void {
    const { lanes, step, isLive } = this.context;
    const now = step.instantEnd();
    const last = this.last.get();
    this.store(last, FIELD.arrival, step.time.get().add(this.constants()[0]));
    this.piece.set(this.findPiece((end) => end.le(now)).min(last.sub(1)));
    this.hasPassedBreak.set(this.nextBreak.get().le(now));
    lanes.where(this.hasPassedBreak.get(), () => {
      const later = lanes.variable(this.piece.get().add(1));
      lanes.loop(() => {
        const goesOn = later
          .get()
          .lt(last)
          .and(this.field(later.get(), FIELD.isBreak).eq(0))
          .and(isLive());
        lanes.breakUnlessAny(goesOn);
        later.overwrite(later.get().add(goesOn.select(1, 0)));
      });
      this.nextBreak.set(later.get().lt(last).select(this.startOf(later.get()), Infinity));
    });
  }

  nextJump(): Value {
    const { step } = this.context;
    const ahead = this.piece.get().add(MOST_PIECES_A_STEP + 1);
    const horizon = ahead.lt(this.last.get()).select(this.startOf(ahead), Infinity);
    const pending = this.hasJumped.get().select(step.time.get().add(this.constants()[0]), Infinity);
    return [horizon, pending, this.nextBreak.get()]
      .map((time) => time.gt(step.instantEnd()).select(step.landing(time), Infinity))
      .reduce((first, time) => time.min(first));
  }

  override readNow(): Reading {
    const { lanes, step, inputs } = this.context;
    const [delay, start] = this.constants();
    const { value } = inputs.cubic(0);
    const isInstant = step.time.get().add(delay).le(step.instantEnd());
    const isStart = step.time.get().eq(step.span.start);
    const kept = super.readNow();
    const output = isInstant.select(value, isStart.select(start ?? value, kept.outputs.get(0)));
    return { ...kept, outputs: lanes.arrayOf(1, () => output) };
  }

  readonly update = (): Value => {
    const { lanes, step, inputs } = this.context;
    const [delay, start] = this.constants();
    const { value } = inputs.cubic(0);
    lanes.where(delay.ge(0).not(), () => this.fail('bad-delay'));
    lanes.where(step.time.get().eq(step.span.start), () =>
      this.store(lanes.number(0), FIELD.value, start ?? value),
    );
    this.hasJumped.set(this.hasJumped.get().or(differs(value, this.endValue.get(), LEAST_JUMP)));
    return this.hasPassedBreak.get().select(updateCode('switched'), 0);
  };

  override integrate(): void {
    const { lanes, step, inputs } = this.context;
    const cubic = inputs.cubic(0);
    const last = this.last.get();
    this.store(last, FIELD.arrival, step.time.get().add(this.constants()[0]));
    for (const part of ['value', 'slope', 'square', 'cube'] as const)
      this.store(last, FIELD[part], cubic[part]);
    lanes.where(last.ge(this.context.historyLimit - 1), () => this.fail('history-full'));
    super.integrate();
  }

  override accept(): void {
    const { lanes, step } = this.context;
    const last = this.last.get();
    const cubic = this.cubicOf(last);
    const isBreak = this.hasJumped.get().or(differs(cubic.slope, this.endSlope.get(), LEAST_BEND));
    const arrival = this.startOf(last);
    // The step was planned to end by the arrival of a jump, but a bend shows only afterwards.
    const after = this.hasJumped
      .get()
      .select(step.instantEnd(), step.end.get().add(step.floorAt(step.end.get())));
    const isAhead = isBreak.and(arrival.gt(after));
    this.store(last, FIELD.isBreak, isBreak.select(1, 0));
    this.nextBreak.set(isAhead.select(arrival.min(this.nextBreak.get()), this.nextBreak.get()));
    const end = cubicAt(cubic, step.length.get());
    this.endValue.set(end.value);
    this.endSlope.set(end.slope);
    this.hasJumped.set(false);
    super.accept();
    this.last.increase(1);

    const passed = this.piece.get();
    const isFull = this.last.get().ge(this.context.historyLimit - 1);
    const isWorthIt = passed.ge(LEAST_DROPPED).and(passed.mul(2).ge(this.last.get()));
    lanes.where(isWorthIt.or(isFull).and(this.context.isLive()), () => this.dropPassed());
  }

  diagnose(): Diagnosis {
    const zero = this.context.lanes.number(0);
    return { cause: this.fault.get(), subject: zero, elapsed: zero };
  }

  protected startOf(piece: Value): Value {
    return this.field(piece, FIELD.arrival);
  }

  protected endOf(piece: Value): Value {
    return piece.lt(this.last.get()).select(this.startOf(piece.add(1)), Infinity);
  }

  protected cubicOf(piece: Value): Cubic {
    const [value, slope, square, cube] = [FIELD.value, FIELD.slope, FIELD.square, FIELD.cube].map(
      (field) => this.field(piece, field),
    );
    return { value, slope, square, cube };
  }

  /** Moves the pieces that are still needed to the front, so memory follows the delay. */
  private dropPassed(): void {
    const { lanes } = this.context;
    const { history } = this;
    const shift = this.piece.get().mul(WIDTH);
    const length = this.last.get().mul(WIDTH).sub(shift);
    const at = lanes.variable(0);
    lanes.loop(() => {
      const goesOn = at.get().lt(length);
      lanes.breakUnlessAny(goesOn);
      lanes.where(goesOn, () => history.scatter(at.get(), history.gather(at.get().add(shift))));
      at.overwrite(at.get().add(1));
    });
    this.last.set(this.last.get().sub(this.piece.get()));
    this.piece.set(0);
  }

  private constants(): [delay: Value, start: Value | undefined] {
    const { lanes, terms } = this.context;
    const values = lowerExpressions(lanes, this.formulas, (name) => terms.valueOf(name));
    return [values[0], values.at(1)];
  }

  private field(piece: Value, field: number): Value {
    return this.history.gather(piece.mulAdd(WIDTH, field));
  }

  private store(piece: Value, field: number, value: Operand): void {
    this.history.scatter(piece.mulAdd(WIDTH, field), this.context.lanes.number(value));
  }

  private fail(cause: Cause): void {
    this.fault.set(causeCode(cause));
    this.context.onFault(causeCode(cause));
  }
}

function differs(a: Value, b: Value, share: number): Mask {
  return a.sub(b).abs().gt(a.abs().max(b.abs()).mul(share));
}
