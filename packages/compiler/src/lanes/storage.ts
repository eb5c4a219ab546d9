import type { Index } from './indices.js';
import type { Position } from './program.js';
import { idOf, Mask, Value, type Operand } from './values.js';
import type { Writer } from './writer.js';

/** Garbage in a lane that is not active must still not reach outside an array. */
function inRange(at: Value, length: number): Value {
  return at.max(0).min(length - 1);
}

/** Numbers, of which each lane has its own. */
export class LaneArray {
  private readonly array: number;

  constructor(
    private readonly writer: Writer,
    readonly length: number,
  ) {
    this.array = writer.addArray('number', length);
  }

  get(index: Index): Value {
    return new Value(this.writer, this.writer.load(this.position(index)));
  }

  /** Stores in the active lanes. */
  set(index: Index, value: Operand): void {
    this.writer.store(this.position(index), idOf(this.writer, value), this.writer.active);
  }

  /** Stores in all lanes, which is cheaper: for elements that no other lane still needs. */
  overwrite(index: Index, value: Operand): void {
    const { writer } = this;
    writer.store(this.position(index), idOf(writer, value), writer.constant('mask', 1));
  }

  /** Reads an element that each lane chooses for itself. */
  gather(at: Value): Value {
    const { writer, array, length } = this;
    if (!writer.target.indexesArrays) {
      let picked = this.get(0);
      for (let i = 1; i < length; i++) picked = at.eq(i).select(this.get(i), picked);
      return picked;
    }
    const id = writer.define({ kind: 'gather', type: 'number', array, at: inRange(at, length).id });
    return new Value(writer, id);
  }

  /** Stores, in the active lanes, to an element that each chooses for itself. */
  scatter(at: Value, value: Value): void {
    const { writer, array, length } = this;
    if (!writer.target.indexesArrays) {
      for (let i = 0; i < length; i++) this.set(i, at.eq(i).select(value, this.get(i)));
      return;
    }
    const mask = writer.active;
    writer.append({ kind: 'scatter', array, at: inRange(at, length).id, value: value.id, mask });
    writer.scope.noteChange(array, 'any');
  }

  private position(index: Index): Position {
    const { array, length } = this;
    if (typeof index !== 'number') return { array, offset: index.offset, index: index.id };
    if (!(index >= 0 && index < length)) throw new RangeError(`element ${index} of ${length}`);
    return { array, offset: index };
  }
}

/** One number in each lane. */
export class Variable {
  private readonly array: LaneArray;

  constructor(writer: Writer) {
    this.array = new LaneArray(writer, 1);
  }

  get(): Value {
    return this.array.get(0);
  }

  set(value: Operand): void {
    this.array.set(0, value);
  }

  overwrite(value: Operand): void {
    this.array.overwrite(0, value);
  }

  increase(amount: Operand): void {
    this.set(this.get().add(amount));
  }
}

/** One truth value in each lane. */
export class Flag {
  private readonly position: Position;

  constructor(private readonly writer: Writer) {
    this.position = { array: writer.addArray('mask', 1), offset: 0 };
  }

  get(): Mask {
    return new Mask(this.writer, this.writer.load(this.position));
  }

  set(value: Mask | boolean): void {
    this.writer.store(this.position, this.idOf(value), this.writer.active);
  }

  overwrite(value: Mask | boolean): void {
    this.writer.store(this.position, this.idOf(value), this.idOf(true));
  }

  private idOf(value: Mask | boolean): number {
    return typeof value === 'boolean' ? this.writer.constant('mask', Number(value)) : value.id;
  }
}

/** Constant numbers that all lanes share. */
export class NumberTable {
  private readonly table: number;

  constructor(
    private readonly writer: Writer,
    private readonly numbers: Float64Array,
  ) {
    this.table = writer.addTable(numbers, () => numbers);
  }

  /** Reads an element that each lane chooses for itself. */
  gather(at: Value): Value {
    const { writer, table, numbers } = this;
    const { id } = inRange(at, numbers.length);
    return new Value(writer, writer.define({ kind: 'lookup', type: 'number', table, at: id }));
  }
}
