import { indexValue, type Index, type RunningIndex } from './indices.js';
import { SharedCode, singleInstance, type Instances } from './instances.js';
import { replicate } from './passes/replicate.js';
import type { Block, Id, Program, Target } from './program.js';
import { prune } from './passes/prune.js';
import { writeRerolled } from './passes/reroll.js';
import { Scope } from './scope.js';
import { Flag, LaneArray, NumberTable, Variable } from './storage.js';
import { idOf, Mask, Value, type Operand } from './values.js';
import { Writer, type InstanceStorage } from './writer.js';

/** Loops of up to this many trips are unrolled. */
const UNROLL_LIMIT = 12;

const transposed = new WeakMap<Rows, number[][]>();

type Rows = readonly (readonly number[])[];

/** The same rows give the same lists, and so share their tables. */
function columnsOf(rows: Rows): number[][] {
  const columns = transposed.get(rows) ?? rows[0].map((_, i) => rows.map((row) => row[i]));
  transposed.set(rows, columns);
  return columns;
}

/**
 * Writes a lane program. Its methods run once, while the program is written; the callbacks that
 * they take write the statements of a branch, a loop or a procedure.
 */
export class Lanes {
  private readonly writer: Writer;
  private readonly procedures: Block[] = [];
  private readonly storages: InstanceStorage[] = [];
  private unrollLimit = UNROLL_LIMIT;

  constructor(readonly target: Target) {
    this.writer = new Writer(target);
  }

  /** The lanes that the code being written is for. */
  get active(): Mask {
    return new Mask(this.writer, this.writer.active);
  }

  number(value: Operand): Value {
    return new Value(this.writer, idOf(this.writer, value));
  }

  mask(value: boolean): Mask {
    return new Mask(this.writer, this.writer.constant('mask', Number(value)));
  }

  fromIndex(index: Index): Value {
    return indexValue(this.writer, index);
  }

  array(length: number): LaneArray {
    return new LaneArray(this.writer, length);
  }

  /** A variable, which is given `first` in all lanes if there is one. */
  variable(first?: Operand): Variable {
    const variable = new Variable(this.writer);
    if (first !== undefined) variable.overwrite(first);
    return variable;
  }

  flag(first?: Mask | boolean): Flag {
    const flag = new Flag(this.writer);
    if (first !== undefined) flag.overwrite(first);
    return flag;
  }

  table(numbers: Float64Array): NumberTable {
    return new NumberTable(this.writer, numbers);
  }

  /** An entry of a list of whole numbers. A list becomes a table once, however often it is used. */
  lookUp(entries: readonly number[], index: Index): Index {
    if (typeof index === 'number') return entries[index];
    const { writer } = this;
    const table = writer.addTable(entries, () => Int32Array.from(entries));
    const at = writer.compute('indexAdd', index.id, writer.constant('index', index.offset));
    return { writer, id: writer.define({ kind: 'lookup', type: 'index', table, at }), offset: 0 };
  }

  /** More than one needs a target that indexes arrays. */
  instances(count: number): Instances {
    if (count === 1) return singleInstance(this);
    const instances = new SharedCode(this, this.writer, count);
    this.storages.push(instances.storage);
    return instances;
  }

  /** Storage that code makes as it goes is scratch, which instances share. This is not. */
  lasting<Made>(make: () => Made): Made {
    return this.writer.within({ ...this.writer.owner, isLasting: true }, make);
  }

  /** Runs `body` for the active lanes of `mask`, and skips it if there are none. */
  where(mask: Mask, body: () => void): void {
    const chosen = this.active.and(mask);
    const active = this.target.isScalar ? this.mask(true) : chosen;
    this.branch(chosen, { active: active.id, body });
  }

  /** As `where`, with a second copy of `body` that runs without masks when all lanes take it. */
  whereMostlyAll(mask: Mask, body: () => void): void {
    if (this.target.isScalar) return this.where(mask, body);
    const { active } = this.writer;
    const masked = { active, body: () => this.where(mask, body) };
    this.branch(this.active.and(mask).not(), masked, { active: this.mask(true).id, body });
  }

  /** Runs `body` for all active lanes if any of them is in `mask`, and else `otherwise`. */
  ifAny(mask: Mask, body: () => void, otherwise?: () => void): void {
    const { active } = this.writer;
    this.branch(this.active.and(mask), { active, body }, otherwise && { active, body: otherwise });
  }

  /** Repeats `body` until it breaks out, or at most `trips` times. */
  loop(body: (trip: RunningIndex) => void, trips?: number): void {
    const { writer } = this;
    const counter = writer.newId();
    const scope = new Scope(writer.scope, true);
    const block = writer.block(scope, writer.active, () =>
      body({ writer, id: counter, offset: 0 }),
    );
    writer.append({ kind: 'loop', counter, trips, body: block });
    writer.scope.absorb(scope.changes);
  }

  /** Leaves the innermost loop if any active lane is in `mask`. */
  breakIfAny(mask: Mask): void {
    this.ifAny(mask, () => this.writer.append({ kind: 'break' }));
  }

  /** Leaves the innermost loop if no active lane is in `mask`. */
  breakUnlessAny(mask: Mask): void {
    const stay = (): void => {};
    this.ifAny(mask, stay, () => this.writer.append({ kind: 'break' }));
  }

  /** Runs `body` for 0 to `count` − 1: unrolled if that is short, and else as a loop. */
  each(count: number, body: (index: Index) => void): void {
    if (!this.unrolls(count)) return this.loop(body, count);
    for (let index = 0; index < count; index++) body(index);
  }

  /** As `each`, over rows of indices, which a real loop reads from a table. */
  eachRow(rows: Rows, body: (row: readonly Index[]) => void): void {
    if (this.unrolls(rows.length)) return rows.forEach((row) => body(row));
    const columns = columnsOf(rows);
    this.loop((trip) => body(columns.map((column) => this.lookUp(column, trip))), rows.length);
  }

  /**
   * Writes `body` for each item, so that values may pass from one trip to later ones, but not beyond
   * the last. Trips that repeat become loops. If more than `mostStatements` remain, or the code
   * is to be compact, it writes nothing.
   */
  tryRerolled(
    items: readonly number[],
    mostStatements: number,
    body: (item: number) => void,
  ): boolean {
    if (this.unrollLimit < UNROLL_LIMIT) return false;
    return writeRerolled(this.writer, items, body, mostStatements);
  }

  /** A new array, filled in all lanes. */
  arrayOf(length: number, element: (index: Index) => Operand): LaneArray {
    const array = this.array(length);
    this.each(length, (index) => array.overwrite(index, element(index)));
    return array;
  }

  /** Sets every element of an array, in the active lanes. */
  assign(array: LaneArray, element: (index: Index) => Operand): void {
    this.each(array.length, (index) => array.set(index, element(index)));
  }

  /** Combines `term` over 0 to `count` − 1 into `first`. */
  reduce(count: number, first: Operand, term: (soFar: Value, index: Index) => Value): Value {
    const result = this.variable(first);
    this.each(count, (index) => result.overwrite(term(result.get(), index)));
    return result.get();
  }

  /** The lanes in which `test` holds for all of 0 to `count` − 1. */
  every(count: number, test: (index: Index) => Mask): Mask {
    const result = this.flag(true);
    this.each(count, (index) => result.overwrite(result.get().and(test(index))));
    return result.get();
  }

  /** Writes `body` with as little unrolling as can be: for code that seldom runs. */
  compactly(body: () => void): void {
    const { unrollLimit } = this;
    this.unrollLimit = 1;
    body();
    this.unrollLimit = unrollLimit;
  }

  /**
   * Writes `body` once, as a function of its own, and returns what calls it for the lanes that are
   * then active, or for all. No value passes in or out, but through storage.
   */
  procedure(body: () => void, lanes: 'active' | 'all' = 'active'): () => void {
    const { writer } = this;
    return writer.within({ ...writer.owner, isLasting: false }, () => {
      const callers = lanes === 'active' && !this.target.isScalar ? this.flag() : undefined;
      const scope = new Scope();
      const block = writer.block(scope, this.mask(true).id, () => {
        if (callers) writer.active = callers.get().id;
        body();
      });
      const procedure = this.procedures.push(block) - 1;
      return () => {
        callers?.overwrite(this.active);
        writer.append({ kind: 'call', procedure });
        writer.scope.absorb(scope.changes);
      };
    });
  }

  /** A procedure that is written `compactly`. */
  seldom(body: () => void): () => void {
    return this.procedure(() => this.compactly(body));
  }

  /** Lets the caller of a JavaScript program see what was written, and change what is read. */
  callBack(): void {
    this.writer.append({ kind: 'callback' });
  }

  /** Gives each active lane the number of the next case, or −1 if none is left. */
  claim(): Value {
    const { writer } = this;
    return new Value(writer, writer.define({ kind: 'claim', type: 'number', mask: writer.active }));
  }

  /** An input of each active lane's case. */
  read(caseNumber: Value, column: Operand): Value {
    const { writer } = this;
    const place = { case: caseNumber.id, column: idOf(writer, column), mask: writer.active };
    return new Value(writer, writer.define({ kind: 'read', type: 'number', ...place }));
  }

  /** Sets an output of each active lane's case. */
  write(caseNumber: Value, column: Operand, value: Operand): void {
    const { writer } = this;
    const place = { case: caseNumber.id, column: idOf(writer, column), mask: writer.active };
    writer.append({ kind: 'write', value: idOf(writer, value), ...place });
  }

  finish(widths: Pick<Program, 'inputWidth' | 'outputWidth'>): Program {
    const { constants, arrays, tables, scope } = this.writer;
    const pruned = prune([...this.procedures, scope.statements], arrays);
    const procedures = replicate(this.writer, pruned, this.storages);
    return { ...widths, constants, arrays, tables, procedures };
  }

  private unrolls(count: number): boolean {
    return count <= this.unrollLimit || !this.target.indexesArrays;
  }

  private branch(mask: Mask, ifAny: Arm, ifNone?: Arm): void {
    const { writer } = this;
    const known = writer.known(mask.id);
    if (known !== undefined) {
      const taken = known ? ifAny : ifNone;
      if (taken) writer.block(writer.scope, taken.active, taken.body);
      return;
    }
    const scopes = [new Scope(writer.scope), new Scope(writer.scope)];
    writer.append({
      kind: 'branch',
      mask: mask.id,
      ifAny: writer.block(scopes[0], ifAny.active, ifAny.body),
      ifNone: ifNone ? writer.block(scopes[1], ifNone.active, ifNone.body) : [],
    });
    for (const scope of scopes) writer.scope.absorb(scope.changes);
  }
}

/** One side of a branch, and the lanes that it is for. */
interface Arm {
  readonly active: Id;
  readonly body: () => void;
}
