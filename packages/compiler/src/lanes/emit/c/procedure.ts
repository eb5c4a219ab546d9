import type { Block, Definition, Effect, Id, Position, Program, ValueType } from '../../program.js';
import { C_OPERATIONS, constantInC } from './operations.js';
import { keyOf } from '../../passes/scratch.js';

export const C_TYPES: Record<ValueType, string> = { number: 'Vector', mask: 'Mask', index: 'long' };

/** Loops run on more often than they end, and what is worth a call at a branch seldom runs. */
function isUnlikely(arm: Block): boolean {
  return arm.some(({ kind }) => kind === 'break' || kind === 'call');
}

/** Writes the body of one procedure as C. Each value is several vectors, side by side. */
export class CProcedure {
  private readonly lines: string[] = [];
  private readonly vectors: readonly number[];

  constructor(
    private readonly program: Program,
    private readonly scratch: ReadonlyMap<string, Position>,
    vectors: number,
  ) {
    this.vectors = [...Array(vectors).keys()];
  }

  text(body: Block): string {
    for (const position of this.scratch.values()) {
      const type = C_TYPES[this.program.arrays[position.array].type];
      this.inVectors((vector) => `${type} ${this.element(position, vector)};`);
    }
    this.block(body);
    return this.lines.join('\n');
  }

  private block(block: Block): void {
    for (const statement of block) {
      if (!('id' in statement)) {
        this.effect(statement);
        continue;
      }
      const { id, type } = statement;
      const line = (vector: number): string =>
        `${C_TYPES[type]} ${this.name(id, vector)} = ${this.definition(statement, vector)};`;
      if (type === 'index') this.lines.push(line(0));
      else this.inVectors(line);
    }
  }

  private inVectors(line: (vector: number) => string): void {
    this.lines.push(this.vectors.map(line).join(' '));
  }

  /** An index is the same for all vectors, and goes by the name of the first. */
  private name(id: Id, vector = 0): string {
    const constant = this.program.constants.get(id);
    return constant ? constantInC(constant) : `v${id}_${vector}`;
  }

  private element(position: Position, vector: number): string {
    const { array, offset, index } = position;
    if (this.scratch.has(keyOf(position))) return `local${keyOf(position)}_${vector}`;
    const running = index === undefined ? '' : ` + ${this.name(index)}`;
    return `s->array${array}[${offset}${running}][${vector}]`;
  }

  private field(at: { case: Id; column: Id }, width: number, vector: number): string {
    return `${this.name(at.case, vector)} * ${width}.0 + ${this.name(at.column, vector)}`;
  }

  private definition(statement: Definition, vector: number): string {
    const name = (id: Id): string => this.name(id, vector);
    switch (statement.kind) {
      case 'compute': {
        const { operation, operands } = statement;
        const template = C_OPERATIONS[operation];
        if (!template) throw new Error(`${operation} is not for a vector target`);
        const [a, b, c] = operands.map((id) =>
          operation.startsWith('index') ? this.name(id) : name(id),
        );
        return template(a, b, c);
      }
      case 'load':
        return this.element(statement.from, vector);
      case 'gather': {
        const first = this.element({ array: statement.array, offset: 0 }, vector);
        return `gather(&${first}, VECTORS * WIDTH, ${name(statement.at)}, 1)`;
      }
      case 'lookup': {
        const table = `TABLE${statement.table}`;
        if (statement.type === 'index') return `${table}[${this.name(statement.at)}]`;
        return `gather(${table}, 1, ${name(statement.at)}, 0)`;
      }
      case 'claim':
        return `claim(&s->cases, ${name(statement.mask)})`;
      case 'read': {
        const field = this.field(statement, this.program.inputWidth, vector);
        return `read_field(s->cases.inputs, ${field}, ${name(statement.mask)})`;
      }
    }
  }

  private branch({ mask, ifAny, ifNone }: Effect & { kind: 'branch' }): void {
    const union = this.vectors.map((vector) => this.name(mask, vector)).join(' | ');
    const test = `LANES_OF(${union}) != 0`;
    const isEven = isUnlikely(ifAny) === isUnlikely(ifNone);
    const expected = Number(isUnlikely(ifNone));
    this.lines.push(`if (${isEven ? test : `__builtin_expect(${test}, ${expected})`}) {`);
    this.block(ifAny);
    if (ifNone.length > 0) this.lines.push('} else {');
    this.block(ifNone);
    this.lines.push('}');
  }

  private loop({ counter, trips, body }: Effect & { kind: 'loop' }): void {
    const trip = this.name(counter);
    const test = trips === undefined ? '' : `${trip} < ${trips}`;
    this.lines.push(`for (long ${trip} = 0; ${test}; ${trip}++) {`);
    this.block(body);
    this.lines.push('}');
  }

  private effect(statement: Effect): void {
    const names = (ids: Id[], vector: number): string =>
      ids.map((id) => this.name(id, vector)).join(', ');
    switch (statement.kind) {
      case 'store':
        return this.inVectors((vector) => {
          const isIndex = this.program.arrays[statement.to.array].type === 'index';
          const value = this.name(statement.value, isIndex ? 0 : vector);
          return `${this.element(statement.to, vector)} = ${value};`;
        });
      case 'scatter':
        return this.inVectors((vector) => {
          const { array, at, value, mask } = statement;
          const first = this.element({ array, offset: 0 }, vector);
          return `scatter(&${first}, ${names([at, value, mask], vector)});`;
        });
      case 'write':
        return this.inVectors((vector) => {
          const field = this.field(statement, this.program.outputWidth, vector);
          const rest = names([statement.value, statement.mask], vector);
          return `write_field(s->cases.outputs, ${field}, ${rest});`;
        });
      case 'branch':
        return this.branch(statement);
      case 'loop':
        return this.loop(statement);
      case 'break':
        this.lines.push('break;');
        return;
      case 'callback':
        throw new Error('C has no callback');
      case 'call':
        this.lines.push(`procedure${statement.procedure}(s);`);
    }
  }
}
