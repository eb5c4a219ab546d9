import { forEachStatement, operandsOf, sizeOf } from '../inspect.js';
import type { Block, Definition, Id, IndexOperation, Position, Statement } from '../program.js';
import { Scope } from '../scope.js';
import type { Writer } from '../writer.js';
import { findRepeats, type Repeat } from './repeats.js';

/** A loop keeps a value for at most this many trips, since each trip costs a variable. */
const LONGEST_CARRY = 24;

/** Turns one repeat of a block into a loop. Values that outlive their trip go through variables. */
class RepeatLoop {
  /** For a statement of the body, the variables with its value of one trip ago, two trips ago… */
  private readonly carried = new Map<number, Position[]>();
  private readonly before: Statement[] = [];
  private readonly body: Statement[] = [];
  private readonly after: Statement[] = [];
  private readonly counter: Id;
  private readonly indices = new Map<number, Id>();

  constructor(
    private readonly writer: Writer,
    private readonly block: Block,
    private readonly places: ReadonlyMap<Id, number>,
    private readonly repeat: Repeat,
  ) {
    this.counter = writer.newId();
  }

  /** Undefined if a value would have to be kept for too long. */
  write(): Block | undefined {
    const { block, counter, before, body, after } = this;
    const { start, period, trips } = this.repeat;
    for (const place of this.usedAfterwards()) {
      const age = trips - Math.floor((place - start) / period);
      if (age > Math.min(LONGEST_CARRY, trips - 1)) return undefined;
      const { id, type } = block[place] as Definition;
      after.push({ id, type, kind: 'load', from: this.variable(place, age) });
    }
    for (let place = start; place < start + period; place++) {
      body.push(this.generalise(block[place], block[place + period]));
    }
    for (const [source, variables] of this.carried) {
      if (variables.length > Math.min(LONGEST_CARRY, trips - 1)) return undefined;
      this.passOn(source, variables);
    }
    return [...before, { kind: 'loop', counter, trips, body }, ...after];
  }

  private usedAfterwards(): Set<number> {
    const { start, period, trips } = this.repeat;
    const end = start + period * trips;
    const used = new Set<number>();
    forEachStatement(this.block.slice(end), (statement) => {
      for (const operand of operandsOf(statement)) {
        const place = this.places.get(operand) ?? -1;
        if (place >= start && place < end) used.add(place);
      }
    });
    return used;
  }

  /** The variable that holds what the like of the statement at `place` gave `age` trips ago. */
  private variable(place: number, age: number): Position {
    const { start, period } = this.repeat;
    const source = place - Math.floor((place - start) / period) * period;
    const { type } = this.block[source] as Definition;
    const variables = this.carried.get(source) ?? [];
    this.carried.set(source, variables);
    while (variables.length < age) {
      variables.push({ array: this.writer.addArray(type, 1), offset: 0 });
    }
    return variables[age - 1];
  }

  /** A statement of the first trip as that of any trip. `next` is its like in the second. */
  private generalise(first: Statement, next: Statement): Statement {
    const later = operandsOf(next);
    const operands = operandsOf(first).map((id, i) => (id === later[i] ? id : this.ofTrip(id)));
    if (first.kind === 'load' && next.kind === 'load') {
      return { ...first, from: this.moving(first.from, next.from) };
    }
    if (first.kind === 'store' && next.kind === 'store') {
      return { ...first, to: this.moving(first.to, next.to), value: operands[0] };
    }
    return first.kind === 'compute' ? { ...first, operands } : first;
  }

  private ofTrip(id: Id): Id {
    const { start, period } = this.repeat;
    const place = this.places.get(id) as number;
    if (place >= start) return id;
    return this.load(this.variable(place, Math.ceil((start - place) / period)));
  }

  private moving({ array, offset }: Position, next: Position): Position {
    const stride = next.offset - offset;
    if (stride === 0) return { array, offset };
    // An index is never negative, so one that falls ends at 0.
    const lead = Math.max(0, -stride * (this.repeat.trips - 1));
    if (!this.indices.has(stride)) {
      const index = this.computeIndex('indexMul', this.counter, stride);
      this.indices.set(stride, lead > 0 ? this.computeIndex('indexAdd', index, lead) : index);
    }
    return { array, offset: offset - lead, index: this.indices.get(stride) };
  }

  private computeIndex(operation: IndexOperation, index: Id, number: number): Id {
    const id = this.writer.newId();
    const operands = [index, this.writer.constant('index', number)];
    this.body.push({ id, kind: 'compute', type: 'index', operation, operands });
    return id;
  }

  /** Fills the variables before the loop, and moves each value on at the end of a trip. */
  private passOn(source: number, variables: readonly Position[]): void {
    const { block, writer } = this;
    const { id, type } = block[source] as Definition;
    for (let age = variables.length; age >= 1; age--) {
      const to = variables[age - 1];
      const earlier: Statement | undefined = block[source - age * this.repeat.period];
      // A variable that is read only after the loop needs no first value.
      const isGiven = earlier && 'id' in earlier && earlier.type === type;
      this.before.push({
        kind: 'store',
        to,
        value: isGiven ? earlier.id : writer.constant(type, 0),
      });
      this.body.push({ kind: 'store', to, value: age === 1 ? id : this.load(variables[age - 2]) });
    }
  }

  private load(from: Position): Id {
    const id = this.writer.newId();
    this.body.push({ id, kind: 'load', type: this.writer.arrays[from.array].type, from });
    return id;
  }
}

/** `starts` has the place in `block` of each trip. The arithmetic and its order stay the same. */
function reroll(writer: Writer, block: Block, starts: readonly number[]): Block {
  const places = new Map<Id, number>();
  for (const [place, statement] of block.entries()) {
    if ('id' in statement) places.set(statement.id, place);
  }
  const parts: Block[] = [];
  let done = 0;
  for (const repeat of findRepeats(block, places, starts)) {
    const loop = new RepeatLoop(writer, block, places, repeat).write();
    if (!loop) continue;
    parts.push(block.slice(done, repeat.start), loop);
    done = repeat.start + repeat.period * repeat.trips;
  }
  return [...parts, block.slice(done)].flat();
}

/** See `Lanes.tryRerolled`. */
export function writeRerolled<Item>(
  writer: Writer,
  items: readonly Item[],
  body: (item: Item) => void,
  mostStatements: number,
): boolean {
  const scope = new Scope(writer.scope);
  const starts: number[] = [];
  const unrolled = writer.block(scope, writer.active, () => {
    for (const item of items) {
      starts.push(scope.statements.length);
      body(item);
    }
  });
  const block = writer.target.indexesArrays ? reroll(writer, unrolled, starts) : unrolled;
  if (sizeOf({ procedures: [block] }) > mostStatements) return false;
  for (const statement of block) writer.scope.statements.push(statement);
  writer.scope.absorb(scope.changes);
  return true;
}
