import { layOut } from '../inspect.js';
import { findScratch, keyOf } from '../passes/scratch.js';
import { ELEMENTARY } from '../program.js';
import type { Block, Definition, Effect, Id, Operation, Position, Program } from '../program.js';

type Template = (a: string, b: string, c: string) => string;

/** Operations as expressions in JavaScript's syntax, for one lane. */
export const SCALAR_OPERATIONS: Partial<Record<Operation, Template>> = {
  ...Object.fromEntries(ELEMENTARY.map((name) => [name, (a: string) => `Math.${name}(${a})`])),
  atan2: (a, b) => `Math.atan2(${a}, ${b})`,
  // JavaScript's power, unlike C's, is NaN for a base of ±1 and an exponent that is not finite.
  pow: (a, b) => `${a} === 1 || (${a} === -1 && Math.abs(${b}) === Infinity) ? 1 : ${a} ** ${b}`,
  add: (a, b) => `${a} + ${b}`,
  sub: (a, b) => `${a} - ${b}`,
  mul: (a, b) => `${a} * ${b}`,
  div: (a, b) => `${a} / ${b}`,
  neg: (a) => `-${a}`,
  abs: (a) => `Math.abs(${a})`,
  sqrt: (a) => `Math.sqrt(${a})`,
  floor: (a) => `Math.floor(${a})`,
  mulAdd: (a, b, c) => `${a} * ${b} + ${c}`,
  min: (a, b) => `${a} < ${b} ? ${a} : ${b}`,
  max: (a, b) => `${a} > ${b} ? ${a} : ${b}`,
  select: (a, b, c) => `${a} ? ${b} : ${c}`,
  lt: (a, b) => `${a} < ${b}`,
  le: (a, b) => `${a} <= ${b}`,
  eq: (a, b) => `${a} === ${b}`,
  ne: (a, b) => `${a} !== ${b}`,
  and: (a, b) => `${a} && ${b}`,
  or: (a, b) => `${a} || ${b}`,
  andNot: (a, b) => `${a} && !${b}`,
  not: (a) => `!${a}`,
  indexAdd: (a, b) => `(${a} + ${b}) | 0`,
  indexMul: (a, b) => `Math.imul(${a}, ${b})`,
  indexToNumber: (a) => a,
};

/** A program for the scalar target, as JavaScript. It can be posted to another thread. */
export interface JsCode {
  readonly backend: 'js';
  /** The body of a function of `tables` and `callback` that returns `(inputs, outputs, count) => void`. */
  readonly source: string;
  readonly tables: Program['tables'];
  readonly outputWidth: number;
}

class JsEmitter {
  private readonly starts: number[];
  private readonly total: number;
  /** The elements that are local variables of the procedure being written. */
  private scratch: ReadonlyMap<string, Position> = new Map();

  constructor(private readonly program: Program) {
    ({ starts: this.starts, total: this.total } = layOut(program.arrays.map((a) => a.length)));
  }

  source(): string {
    const { procedures, tables } = this.program;
    const scratch = findScratch(this.program);
    return [
      `'use strict';`,
      `const memory = new Float64Array(${this.total});`,
      ...tables.map((_, table) => `const table${table} = tables[${table}];`),
      'var inputs, outputs, count, claimed;',
      ...procedures.map((body, index) => this.procedure(index, body, scratch[index])),
      'return (given, wanted, cases) => {',
      'inputs = given; outputs = wanted; count = cases; claimed = 0;',
      `procedure${procedures.length - 1}();`,
      '};',
    ].join('\n');
  }

  private procedure(index: number, body: Block, scratch: Map<string, Position>): string {
    this.scratch = scratch;
    const locals = Array.from(scratch.keys(), (key) => `let local${key} = 0;`);
    return `function procedure${index}() {\n${locals.join('\n')}\n${this.block(body)}\n}`;
  }

  private block(block: Block): string {
    const lines = block.map((statement) =>
      'id' in statement
        ? `const v${statement.id} = ${this.definition(statement)};`
        : this.effect(statement),
    );
    return `{\n${lines.join('\n')}\n}`;
  }

  private name(id: Id): string {
    const constant = this.program.constants.get(id);
    if (!constant) return `v${id}`;
    if (constant.type === 'mask') return String(constant.value === 1);
    return Object.is(constant.value, -0) ? '(-0)' : `(${constant.value})`;
  }

  private element(position: Position): string {
    const { array, offset, index } = position;
    if (this.scratch.has(keyOf(position))) return `local${keyOf(position)}`;
    const running = index === undefined ? '' : ` + (${this.name(index)} | 0)`;
    return `memory[${this.starts[array] + offset}${running}]`;
  }

  private field(caseNumber: Id, width: number, column: Id): string {
    return `(${this.name(caseNumber)} * ${width} + ${this.name(column)}) | 0`;
  }

  private definition(statement: Definition): string {
    switch (statement.kind) {
      case 'compute': {
        const template = SCALAR_OPERATIONS[statement.operation];
        if (!template) throw new Error(`${statement.operation} is not for a scalar target`);
        const [a, b, c] = statement.operands.map((id) => this.name(id));
        return template(a, b, c);
      }
      case 'load':
        return this.element(statement.from) + (statement.type === 'mask' ? ' !== 0' : '');
      case 'gather':
        return this.element({ array: statement.array, offset: 0, index: statement.at });
      case 'lookup':
        return `table${statement.table}[${this.name(statement.at)} | 0]`;
      case 'claim':
        return `${this.name(statement.mask)} && claimed < count ? claimed++ : -1`;
      case 'read': {
        const field = this.field(statement.case, this.program.inputWidth, statement.column);
        return `${this.name(statement.mask)} ? inputs[${field}] : 0`;
      }
    }
  }

  private effect(statement: Effect): string {
    switch (statement.kind) {
      case 'store': {
        const toNumber = this.program.arrays[statement.to.array].type === 'mask' ? ' ? 1 : 0' : '';
        return `${this.element(statement.to)} = ${this.name(statement.value)}${toNumber};`;
      }
      case 'scatter': {
        const element = this.element({ array: statement.array, offset: 0, index: statement.at });
        return `if (${this.name(statement.mask)}) ${element} = ${this.name(statement.value)};`;
      }
      case 'write': {
        const field = this.field(statement.case, this.program.outputWidth, statement.column);
        return `if (${this.name(statement.mask)}) outputs[${field}] = ${this.name(statement.value)};`;
      }
      case 'branch': {
        const { mask, ifAny, ifNone } = statement;
        return `if (${this.name(mask)}) ${this.block(ifAny)} else ${this.block(ifNone)}`;
      }
      case 'loop': {
        const counter = this.name(statement.counter);
        const test = statement.trips === undefined ? '' : `${counter} < ${statement.trips}`;
        return `for (let ${counter} = 0; ${test}; ${counter}++) ${this.block(statement.body)}`;
      }
      case 'break':
        return 'break;';
      case 'callback':
        return 'callback();';
      case 'call':
        return `procedure${statement.procedure}();`;
    }
  }
}

/** Translates a program for the scalar target. */
export function emitJs(program: Program): JsCode {
  const { tables, outputWidth } = program;
  return { backend: 'js', source: new JsEmitter(program).source(), tables, outputWidth };
}
