import type { Id, Operation } from './program.js';
import type { Writer } from './writer.js';

/** A number that may differ from lane to lane, or a constant. */
export type Operand = Value | number;

export function idOf(writer: Writer, operand: Operand): Id {
  return typeof operand === 'number' ? writer.constant('number', operand) : operand.id;
}

/** A number in each lane. Its methods add statements to the program. */
export class Value {
  constructor(
    private readonly writer: Writer,
    readonly id: Id,
  ) {}

  /** Its value, if that is known before the program runs. */
  get constant(): number | undefined {
    return this.writer.known(this.id);
  }

  /** Any operation that gives a number, with this as its first operand. */
  apply(operation: Operation, ...others: readonly Operand[]): Value {
    const operands = others.map((other) => idOf(this.writer, other));
    return new Value(this.writer, this.writer.compute(operation, this.id, ...operands));
  }

  add(other: Operand): Value {
    return this.apply('add', other);
  }

  sub(other: Operand): Value {
    return this.apply('sub', other);
  }

  mul(other: Operand): Value {
    return this.apply('mul', other);
  }

  div(other: Operand): Value {
    return this.apply('div', other);
  }

  /** this × factor + addend, in one instruction where the hardware has it. */
  mulAdd(factor: Operand, addend: Operand): Value {
    return this.apply('mulAdd', factor, addend);
  }

  reciprocal(): Value {
    return new Value(this.writer, idOf(this.writer, 1)).div(this);
  }

  neg(): Value {
    return this.apply('neg');
  }

  abs(): Value {
    return this.apply('abs');
  }

  sqrt(): Value {
    return this.apply('sqrt');
  }

  floor(): Value {
    return this.apply('floor');
  }

  /** The lesser, and `other` if either is NaN. */
  min(other: Operand): Value {
    return this.apply('min', other);
  }

  /** The greater, and `other` if either is NaN. */
  max(other: Operand): Value {
    return this.apply('max', other);
  }

  lt(other: Operand): Mask {
    return this.compare('lt', this, other);
  }

  le(other: Operand): Mask {
    return this.compare('le', this, other);
  }

  gt(other: Operand): Mask {
    return this.compare('lt', other, this);
  }

  ge(other: Operand): Mask {
    return this.compare('le', other, this);
  }

  eq(other: Operand): Mask {
    return this.compare('eq', this, other);
  }

  ne(other: Operand): Mask {
    return this.compare('ne', this, other);
  }

  isFinite(): Mask {
    return this.sub(this).eq(0);
  }

  private compare(operation: Operation, left: Operand, right: Operand): Mask {
    const { writer } = this;
    return new Mask(writer, writer.compute(operation, idOf(writer, left), idOf(writer, right)));
  }
}

/** True or false in each lane. */
export class Mask {
  constructor(
    private readonly writer: Writer,
    readonly id: Id,
  ) {}

  and(other: Mask): Mask {
    return new Mask(this.writer, this.writer.compute('and', this.id, other.id));
  }

  or(other: Mask): Mask {
    return new Mask(this.writer, this.writer.compute('or', this.id, other.id));
  }

  andNot(other: Mask): Mask {
    return new Mask(this.writer, this.writer.compute('andNot', this.id, other.id));
  }

  not(): Mask {
    return new Mask(this.writer, this.writer.compute('not', this.id));
  }

  select(ifTrue: Operand, ifFalse: Operand): Value {
    const { writer } = this;
    const operands = [this.id, idOf(writer, ifTrue), idOf(writer, ifFalse)];
    return new Value(writer, writer.compute('select', ...operands));
  }
}
