import { fold } from './fold.js';
import type { ArrayShape, Block, Constant, Id, Operation, Position } from './program.js';
import type { Definition, Effect, Target, ValueType } from './program.js';
import { Scope } from './scope.js';

/** Arrays of which each of several instances has its own. Code sees those of the current one. */
export interface InstanceStorage {
  readonly count: number;
  /** The array that holds the number of the current instance. */
  readonly current: number;
  readonly arrays: number[];
}

type WithoutId<T> = T extends unknown ? Omit<T, 'id'> : never;

const MASK_OPERATIONS = new Set<Operation>(['lt', 'le', 'eq', 'ne', 'and', 'or', 'andNot', 'not']);

function typeOf(operation: Operation): ValueType {
  if (operation === 'indexAdd' || operation === 'indexMul') return 'index';
  return MASK_OPERATIONS.has(operation) ? 'mask' : 'number';
}

/** Whose code is being written, and whether each of them gets its own copy of a new array. */
interface Owner {
  readonly instances?: InstanceStorage | undefined;
  readonly isLasting: boolean;
}

/** Appends statements to a program. It folds constants, and never computes or loads a value twice. */
export class Writer {
  readonly constants = new Map<Id, Constant>();
  readonly arrays: ArrayShape[] = [];
  readonly tables: (Float64Array | Int32Array)[] = [];
  scope = new Scope();
  /** The lanes that the code being written is for. What it computes in others means nothing. */
  active: Id;

  owner: Owner = { isLasting: false };
  private readonly tableNumbers = new Map<object, number>();
  private readonly constantIds: Record<ValueType, Map<number | '-0', Id>> = {
    number: new Map(),
    mask: new Map(),
    index: new Map(),
  };
  private ids = 0;

  constructor(readonly target: Target) {
    this.active = this.constant('mask', 1);
  }

  newId(): Id {
    return this.ids++;
  }

  addArray(type: ValueType, length: number): number {
    const array = this.arrays.push({ type, length }) - 1;
    if (this.owner.isLasting) this.owner.instances?.arrays.push(array);
    return array;
  }

  /** The number of the table that `make` gives. It is made once for each `key`. */
  addTable(key: object, make: () => Float64Array | Int32Array): number {
    const table = this.tableNumbers.get(key) ?? this.tables.push(make()) - 1;
    this.tableNumbers.set(key, table);
    return table;
  }

  within<Result>(owner: Owner, write: () => Result): Result {
    const outer = this.owner;
    this.owner = owner;
    const result = write();
    this.owner = outer;
    return result;
  }

  constant(type: ValueType, value: number): Id {
    const key = Object.is(value, -0) ? '-0' : value;
    let id = this.constantIds[type].get(key);
    if (id === undefined) {
      id = this.newId();
      this.constantIds[type].set(key, id);
      this.constants.set(id, { type, value });
    }
    return id;
  }

  /** The value of a constant, and undefined for anything else. */
  known(id: Id): number | undefined {
    return this.constants.get(id)?.value;
  }

  define(definition: WithoutId<Definition>): Id {
    const id = this.newId();
    this.scope.statements.push(Object.assign(definition, { id }));
    return id;
  }

  append(effect: Effect): void {
    this.scope.statements.push(effect);
  }

  compute(operation: Operation, ...operands: readonly Id[]): Id {
    const type = typeOf(operation);
    const known = operands.map((id) => this.known(id));
    const folded = fold(operation, operands, known);
    if (folded) {
      if ('same' in folded) return folded.same;
      if ('constant' in folded) return this.constant(type, folded.constant);
      return this.compute(folded.operation, ...folded.operands);
    }
    const key = `${operation} ${operands.join()}`;
    let id = this.scope.findComputed(key);
    if (id === undefined) {
      id = this.define({ kind: 'compute', type, operation, operands });
      this.scope.noteComputed(key, id);
    }
    return id;
  }

  /** Reads an element, for the active lanes. */
  load(from: Position): Id {
    const within = this.scope.findContent(from)?.within;
    return within?.mask === this.active ? within.value : this.loadAllLanes(from);
  }

  /** Stores in the lanes of `mask`, and leaves the others as they are. */
  store(to: Position, value: Id, mask: Id): void {
    if (this.known(mask) === 0) return;
    const merged = this.known(mask) === 1 ? value : this.merge(to, value, mask);
    this.append({ kind: 'store', to, value: merged });
    this.scope.noteChange(to.array, to.index === undefined ? to.offset : 'any');
    this.scope.noteContent(to, { value: merged, within: { mask, value } });
  }

  /** Writes `body` as a block in `scope`, for the lanes `active`. */
  block(scope: Scope, active: Id, body: () => void): Block {
    const outer = { scope: this.scope, active: this.active };
    this.scope = scope;
    this.active = active;
    body();
    this.scope = outer.scope;
    this.active = outer.active;
    return scope.statements;
  }

  private loadAllLanes(from: Position): Id {
    const content = this.scope.findContent(from);
    if (content) return content.value;
    const value = this.define({ kind: 'load', type: this.arrays[from.array].type, from });
    this.scope.noteContent(from, { value });
    return value;
  }

  private merge(to: Position, value: Id, mask: Id): Id {
    const old = this.loadAllLanes(to);
    if (this.arrays[to.array].type === 'number') return this.compute('select', mask, value, old);
    if (this.known(value) === 1) return this.compute('or', mask, old);
    return this.compute('or', this.compute('and', mask, value), this.compute('andNot', old, mask));
  }
}
