import { layOut } from '../../inspect.js';
import type { Block, Definition, Effect, Id, Position, Program } from '../../program.js';
import type { Statement, Target, ValueType } from '../../program.js';
import { nativeFunctions, type NativeFunction } from './natives.js';
import { gpuConstant, gpuOperation } from './operations.js';
import { elementName, inlineProcedures, lastingElements } from './pauses.js';
import { lastingValues, stretchesOf } from './pauses.js';

/** A case a thread, in float32, with all storage in plain variables. */
export const GPU_TARGET: Target = { epsilon: 2 ** -23, isScalar: true, indexesArrays: false };

/** How a thread's dispatch ended. It returns this plus its `stamp`. */
export const THREAD_END = { finished: 1, paused: 2, cut: 3 } as const;

/** A program for `GPU_TARGET`, as a kernel for gpu.js's WebGPU mode. */
export interface GpuCode {
  /**
   * A function of `(inputs, threads, budget, isFirst, stamp, zero)`. Each thread starts its case if
   * `isFirst` is 1, and else goes on with it. It pauses after about `budget` loop trips.
   */
  readonly source: string;
  readonly nativeFunctions: readonly NativeFunction[];
  /** The program's tables, end to end, for the kernel's constant `tables`. */
  readonly tables: Float32Array;
  readonly inputWidth: number;
  readonly outputWidth: number;
  /**
   * The numbers that each thread needs in the result buffer, which holds slot after slot for all
   * threads: what it returns, its outputs (NaN where it wrote none), and what outlasts a pause.
   */
  readonly slots: number;
}

type Loop = Extract<Effect, { kind: 'loop' }>;

/** No value of a program has this id. */
const CLEARING_COUNTER = -1;

/** Every loop is left by this, so one that is left in another way shows in the count. */
const LEAVE = 'left += 1; break;';

/**
 * While `running` is false a thread skips all statements: on its way out to pause, or on its way
 * back in to the loop whose number is `place`.
 */
class GpuEmitter {
  private readonly lastingValues: ReadonlySet<Id>;
  private readonly lastingElements: ReadonlySet<string>;
  /** The variables that outlast a pause. */
  private readonly kept = new Map<string, ValueType>([['claimed', 'mask']]);
  private readonly scratch = new Map<string, ValueType>();
  /** A procedure that is inlined twice gives its values new names. */
  private readonly names = new Map<Id, string>();
  private locals = 0;
  private places = 0;

  constructor(
    private readonly program: Program,
    private readonly main: Block,
  ) {
    this.lastingValues = lastingValues(main);
    this.lastingElements = lastingElements(main);
  }

  emit(): Pick<GpuCode, 'source' | 'slots'> {
    const body = [this.clearOutputs(), this.pausingBlock(this.main)];
    const placeSlot = 1 + this.program.outputWidth;
    const kept = [...this.kept].map(([name, type], i) => ({ name, type, slot: placeSlot + 1 + i }));
    const recalled = (slot: number): string => `(isFirst > 0 ? zero : recall(${slot}))`;
    const source = [
      'function (inputs, threads, budget, isFirst, stamp, zero) {',
      'const thread = begin(zero, this.thread.x, threads);',
      'const infinity = makeInfinity(); const nan = makeNan();',
      'let trips = zero; let entered = zero; let left = zero;',
      `let place = ${recalled(placeSlot)};`,
      'let running = isEqual(place, 0);',
      // A thread that has finished is at no place.
      'let pausedAt = zero - 1;',
      ...kept.map(({ name, type, slot }) => {
        return `let ${name} = ${recalled(slot)}${type === 'mask' ? ' > 0' : ''};`;
      }),
      ...Array.from(
        this.scratch,
        ([name, type]) => `let ${name} = ${type === 'mask' ? 'false' : 'zero'};`,
      ),
      ...body,
      `keep(${placeSlot}, pausedAt);`,
      ...kept.map(({ name, type, slot }) => {
        return `keep(${slot}, ${name}${type === 'mask' ? ' ? 1 : 0' : ''});`;
      }),
      // Mesa has one limit for all of a thread's loops, and past it gives each a single trip.
      'let probe = zero; while (probe < zero + 3) { probe += 1; }',
      `if (probe < 3 || entered !== left) { return stamp + ${THREAD_END.cut}; }`,
      `return stamp + (pausedAt > 0 ? ${THREAD_END.paused} : ${THREAD_END.finished});`,
      '}',
    ].join('\n');
    return { source, slots: placeSlot + 1 + kept.length };
  }

  private clearOutputs(): string {
    const column = this.keptValue(CLEARING_COUNTER, 'index');
    const loop = { counter: CLEARING_COUNTER, trips: this.program.outputWidth };
    return this.pausingLoop(loop, () => `if (running) { keep(${column} + 1, nan); }`);
  }

  private pausingBlock(block: Block): string {
    const parts = stretchesOf(block).map((stretch) =>
      'pausing' in stretch
        ? this.pausing(stretch.pausing)
        : `if (running) ${this.block(stretch.unbroken)}`,
    );
    return parts.join('\n');
  }

  private pausing(statement: Statement): string {
    if (statement.kind === 'loop') {
      return this.pausingLoop(statement, () => this.pausingBlock(statement.body));
    }
    if (statement.kind !== 'branch') throw new Error(`a ${statement.kind} cannot pause`);
    const [ifAny, ifNone] = [statement.ifAny, statement.ifNone].map((arm) =>
      this.pausingBlock(arm),
    );
    return `if (${this.name(statement.mask)}) {\n${ifAny}\n}${ifNone && ` else {\n${ifNone}\n}`}`;
  }

  private pausingLoop(loop: Pick<Loop, 'counter' | 'trips'>, writeBody: () => string): string {
    const counter = this.keptValue(loop.counter, 'index');
    const place = ++this.places;
    const body = writeBody();
    return [
      `if (running) { ${counter} = zero; }`,
      `if (running || (place >= ${place} && place <= ${this.places})) {`,
      'entered += 1;',
      'while (true) {',
      `if (place === ${place}) { running = true; place = zero; }`,
      loop.trips === undefined ? '' : `if (running && ${counter} >= ${loop.trips}) { ${LEAVE} }`,
      `if (running && trips >= budget) { running = false; pausedAt = ${place}; ${LEAVE} }`,
      'if (running) { trips += 1; }',
      body,
      `if (!running) { ${LEAVE} }`,
      `${counter} += 1;`,
      '}',
      '}',
    ].join('\n');
  }

  private block(block: Block): string {
    const lines = block.map((statement) =>
      'id' in statement ? this.definition(statement) : this.effect(statement),
    );
    return `{\n${lines.join('\n')}\n}`;
  }

  private name(id: Id): string {
    const constant = this.program.constants.get(id);
    return constant ? gpuConstant(constant) : (this.names.get(id) as string);
  }

  private keptValue(id: Id, type: ValueType): string {
    const name = id === CLEARING_COUNTER ? 'column' : `kept${id}`;
    this.names.set(id, name);
    this.kept.set(name, type);
    return name;
  }

  private localValue(id: Id): string {
    this.names.set(id, `v${this.locals++}`);
    return this.name(id);
  }

  private element(position: Position): string {
    const name = elementName(position);
    const variables = this.lastingElements.has(name) ? this.kept : this.scratch;
    variables.set(name, this.program.arrays[position.array].type);
    return name;
  }

  private definition(statement: Definition): string {
    const { id, type, kind } = statement;
    const value = this.expression(statement);
    const variable = this.lastingValues.has(id)
      ? this.keptValue(id, type)
      : `const ${this.localValue(id)}`;
    const claim = kind === 'claim' ? ` claimed = claimed || ${this.name(statement.mask)};` : '';
    return `${variable} = ${value};${claim}`;
  }

  /** A thread has one case, so `read` and `write` need not be told which. */
  private expression(statement: Definition): string {
    switch (statement.kind) {
      case 'compute':
        return gpuOperation(
          statement.operation,
          statement.operands.map((id) => this.name(id)),
        );
      case 'load':
        return this.element(statement.from);
      case 'lookup': {
        const { starts } = layOut(this.program.tables.map(({ length }) => length));
        const at = `zero + ${starts[statement.table]} + ${this.name(statement.at)}`;
        return `this.constants.tables[Math.floor(${at})]`;
      }
      case 'claim':
        return `${this.name(statement.mask)} && !claimed ? thread : -1`;
      case 'read': {
        const input = `inputs[this.thread.x][${this.name(statement.column)}]`;
        return `${this.name(statement.mask)} ? ${input} : zero`;
      }
      default:
        throw new Error(`a ${statement.kind} is not for the GPU`);
    }
  }

  private effect(statement: Effect): string {
    switch (statement.kind) {
      case 'store':
        return `${this.element(statement.to)} = ${this.name(statement.value)};`;
      case 'write': {
        const { mask, column, value } = statement;
        return `if (${this.name(mask)}) { keep(${this.name(column)} + 1, ${this.name(value)}); }`;
      }
      case 'branch': {
        const { mask, ifAny, ifNone } = statement;
        const otherwise = ifNone.length > 0 ? ` else ${this.block(ifNone)}` : '';
        return `if (${this.name(mask)}) ${this.block(ifAny)}${otherwise}`;
      }
      case 'loop': {
        const counter = this.localValue(statement.counter);
        return [
          `let ${counter} = zero; entered += 1;`,
          'while (true) {',
          `if (${counter} >= ${statement.trips}) { ${LEAVE} }`,
          `trips += 1; ${this.block(statement.body)} ${counter} += 1;`,
          '}',
        ].join('\n');
      }
      case 'break':
        return LEAVE;
      default:
        throw new Error(`a ${statement.kind} is not for the GPU`);
    }
  }
}

/** Translates a program for `GPU_TARGET`. Its storage does not last from one case to the next. */
export function emitGpu(program: Program): GpuCode {
  const { inputWidth, outputWidth } = program;
  const main = inlineProcedures(program);
  return {
    ...new GpuEmitter(program, main).emit(),
    nativeFunctions: nativeFunctions(),
    // A buffer may not be empty.
    tables: Float32Array.from([...program.tables.flatMap((table) => Array.from(table)), 0]),
    inputWidth,
    outputWidth,
  };
}
