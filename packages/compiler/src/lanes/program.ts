// A lane program, as data. It runs many cases side by side, one a lane, and does not know how
// many lanes there are. Control flow is the same for all lanes; masks tell them apart.

/** Names a value, which is assigned once and is in scope for the rest of its block. */
export type Id = number;

/** Numbers and masks have a value in each lane. An index is one integer for all lanes. */
export type ValueType = 'number' | 'mask' | 'index';

/** Only programs for a scalar target use these. For the others they are written out. */
export const ELEMENTARY = [
  'sin',
  'cos',
  'tan',
  'asin',
  'acos',
  'atan',
  'atan2',
  'sinh',
  'cosh',
  'tanh',
  'exp',
  'log',
  'log10',
  'pow',
] as const;

export type Elementary = (typeof ELEMENTARY)[number];

/** These work on the 64 bits of numbers. Programs for a scalar target do not use them. */
export type BitOperation = 'bitAnd' | 'bitOr' | 'bitXor' | 'shiftLeft52' | 'shiftRight52';

export type Arithmetic =
  | 'add'
  | 'sub'
  | 'mul'
  | 'div'
  | 'neg'
  | 'abs'
  | 'sqrt'
  | 'floor'
  /** a × b + c, rounded once or twice as the hardware likes, but always alike. */
  | 'mulAdd'
  /** a < b ? a : b, and a > b ? a : b. Both give b if either is NaN. */
  | 'min'
  | 'max'
  /** mask ? a : b, of numbers. */
  | 'select';

/** Comparisons of numbers, and logic on masks. `andNot` is a && !b. */
export type Logic = 'lt' | 'le' | 'eq' | 'ne' | 'and' | 'or' | 'andNot' | 'not';

export type IndexOperation = 'indexAdd' | 'indexMul' | 'indexToNumber';

export type Operation = Arithmetic | Logic | IndexOperation | BitOperation | Elementary;

/** An element of an array: `offset`, plus the value of `index` if there is one. */
export interface Position {
  readonly array: number;
  readonly offset: number;
  readonly index?: Id;
}

/** A statement that gives a value. */
export type Definition = { readonly id: Id; readonly type: ValueType } & (
  | { readonly kind: 'compute'; readonly operation: Operation; readonly operands: readonly Id[] }
  | { readonly kind: 'load'; readonly from: Position }
  /** Each lane reads its own element of an array. `at` is a number, whole and in range. */
  | { readonly kind: 'gather'; readonly array: number; readonly at: Id }
  /** An index from an Int32Array at an index, or numbers from a Float64Array at numbers. */
  | { readonly kind: 'lookup'; readonly table: number; readonly at: Id }
  /** The next case for each lane of the mask, in lane order; −1 in the others, or if none is left. */
  | { readonly kind: 'claim'; readonly mask: Id }
  /** An input of each lane's case; 0 outside the mask. */
  | { readonly kind: 'read'; readonly case: Id; readonly column: Id; readonly mask: Id }
);

/** A statement that is there for what it does. */
export type Effect =
  | { readonly kind: 'store'; readonly to: Position; readonly value: Id }
  | {
      readonly kind: 'scatter';
      readonly array: number;
      readonly at: Id;
      readonly value: Id;
      readonly mask: Id;
    }
  | {
      readonly kind: 'write';
      readonly case: Id;
      readonly column: Id;
      readonly value: Id;
      readonly mask: Id;
    }
  | { readonly kind: 'branch'; readonly mask: Id; readonly ifAny: Block; readonly ifNone: Block }
  /** `counter` is an index from 0. Without `trips`, only a `break` ends the loop. */
  | { readonly kind: 'loop'; readonly counter: Id; readonly trips?: number; readonly body: Block }
  | { readonly kind: 'break' }
  /** Lets the caller read the outputs and change the inputs. Only JavaScript has it. */
  | { readonly kind: 'callback' }
  | { readonly kind: 'call'; readonly procedure: number };

export type Statement = Definition | Effect;
export type Block = readonly Statement[];

/** Storage in which each lane has its own elements, but for indices. A variable is an array of one. */
export interface ArrayShape {
  readonly type: ValueType;
  readonly length: number;
}

/** A constant is in scope everywhere. A mask is 1 or 0. */
export interface Constant {
  readonly type: ValueType;
  readonly value: number;
}

export interface Program {
  /** The numbers that each case reads, and those that it writes. */
  readonly inputWidth: number;
  readonly outputWidth: number;
  readonly constants: ReadonlyMap<Id, Constant>;
  /** They are zero, or false, before the first run, and keep their contents from then on. */
  readonly arrays: readonly ArrayShape[];
  readonly tables: readonly (Float64Array | Int32Array)[];
  /** Each calls only earlier ones. The last is the program. */
  readonly procedures: readonly Block[];
}

/** What a back end can do, which decides how a program is written for it. */
export interface Target {
  /** The distance from 1 to the next number. */
  readonly epsilon: number;
  /** Whether it has one lane, and its own elementary functions. */
  readonly isScalar: boolean;
  /** If not, every position is constant, and there is no gather or scatter. */
  readonly indexesArrays: boolean;
}

export const VECTOR_TARGET: Target = {
  epsilon: Number.EPSILON,
  isScalar: false,
  indexesArrays: true,
};

export const SCALAR_TARGET: Target = { ...VECTOR_TARGET, isScalar: true };

/** A program that is ready to run on the calling thread. */
export interface Kernel {
  /** Takes the inputs of `count` cases, case after case. The outputs are valid until the next run. */
  run(inputs: Float64Array, count: number): Float64Array;
}
