import { closest } from 'fastest-levenshtein';
import { constant, operation, symbol } from './build.js';
import { FUNCTIONS, type Expression, type Operator } from './expression.js';
import { ExpressionError, tokenize, type Token } from './tokenize.js';

/** The most characters in an expression, and the deepest nesting of brackets, signs and powers. */
export const EXPRESSION_LIMITS = { length: 100_000, depth: 200 } as const;

/** How to read an expression. */
export interface ParseOptions {
  /** Lets names contain dots, as the columns of results do: `body.x_L`. */
  readonly dottedNames?: boolean;
}

const EQUALITY = 3;
const ORDERING = 4;

/** Operators between two operands. Those of a higher level bind more tightly. */
const INFIX = new Map<string, { operator: Operator; level: number }>([
  ['||', { operator: 'or', level: 1 }],
  ['&&', { operator: 'and', level: 2 }],
  ['==', { operator: 'eq', level: EQUALITY }],
  ['!=', { operator: 'ne', level: EQUALITY }],
  ['<', { operator: 'lt', level: ORDERING }],
  ['<=', { operator: 'le', level: ORDERING }],
  ['>', { operator: 'gt', level: ORDERING }],
  ['>=', { operator: 'ge', level: ORDERING }],
  ['+', { operator: 'add', level: 5 }],
  ['-', { operator: 'sub', level: 5 }],
  ['*', { operator: 'mul', level: 6 }],
  ['/', { operator: 'div', level: 6 }],
]);

/** Other languages' names that are far from ours in spelling. */
const SYNONYMS = new Map([
  ['ln', 'log'],
  ['sgn', 'sign'],
  ['arcsin', 'asin'],
  ['arccos', 'acos'],
  ['arctan', 'atan'],
]);

/** Reads a formula. Throws an `ExpressionError` that says where and why a text is not one. */
export function parseExpression(text: string, options: ParseOptions = {}): Expression {
  const limit = EXPRESSION_LIMITS.length;
  if (text.length > limit) {
    throw new ExpressionError(`the expression is longer than ${limit} characters`, limit);
  }
  return new Parser(tokenize(text, options.dottedNames ?? false)).whole();
}

class Parser {
  private position = 0;
  private depth = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  private get next(): Token {
    return this.tokens[this.position];
  }

  whole(): Expression {
    if (this.tokens.length === 1) throw new ExpressionError('the expression is empty', 0);
    const expression = this.conditional();
    if (this.next.text === ')') throw this.error('this ")" has no "("');
    if (this.next.text === ',') throw this.error('unexpected ","; decimals take a point: 1.5');
    if (this.next.kind !== 'end') throw this.expected('an operator');
    return expression;
  }

  /** A chain `a ? b : c ? d : e` is read in a loop, so that it may have any number of pieces. */
  private conditional(): Expression {
    const pieces: [Expression, Expression][] = [];
    let last = this.infix(1);
    while (this.take('?')) {
      pieces.push([last, this.nested(() => this.conditional())]);
      if (!this.take(':')) throw this.expected('the ":" of "condition ? a : b"');
      last = this.infix(1);
    }
    return pieces.reduceRight((otherwise, piece) => operation('select', ...piece, otherwise), last);
  }

  private infix(lowestLevel: number): Expression {
    let left = this.prefixed();
    let previousLevel = 0;
    for (;;) {
      const infix = INFIX.get(this.next.text);
      if (!infix || infix.level < lowestLevel) return left;
      const { operator, level } = infix;
      if (level === previousLevel && (level === EQUALITY || level === ORDERING)) {
        throw this.error('comparisons do not chain; write "a < b && b < c"');
      }
      this.position++;
      left = operation(operator, left, this.infix(level + 1));
      previousLevel = level;
    }
  }

  private prefixed(): Expression {
    const operand = (): Expression => this.nested(() => this.prefixed());
    if (this.take('+')) return operand();
    if (this.take('-')) return operation('neg', operand());
    if (this.take('!')) return operation('not', operand());
    const base = this.primary();
    return this.take('^') || this.take('**') ? operation('pow', base, operand()) : base;
  }

  private primary(): Expression {
    const token = this.next;
    if (token.kind === 'number') {
      const value = Number(token.text);
      if (value === Infinity) throw this.error(`the number ${quote(token)} is too large`);
      this.position++;
      return constant(value);
    }
    if (token.kind === 'name') {
      this.position++;
      if (this.take('(')) return this.call(token);
      return token.text === 'pi' ? constant(Math.PI) : symbol(token.text);
    }
    if (!this.take('(')) throw this.expected('a number, a name or "("');
    const inner = this.nested(() => this.conditional());
    this.close(token, 'an operator or ")"');
    return inner;
  }

  private call(name: Token): Expression {
    if (!Object.hasOwn(FUNCTIONS, name.text)) throw unknownFunction(name);
    const operator = name.text as keyof typeof FUNCTIONS;
    const opening = this.tokens[this.position - 1];
    const operands: Expression[] = [];
    if (this.next.text !== ')') {
      do operands.push(this.nested(() => this.conditional()));
      while (this.take(','));
    }
    this.close(opening, 'an operator, "," or ")"');

    const count = FUNCTIONS[operator];
    const takesMore = operator === 'min' || operator === 'max';
    if (takesMore && operands.length > count) {
      return operands.reduce((left, right) => operation(operator, left, right));
    }
    if (operands.length === count) return operation(operator, ...operands);
    const wanted = count === 1 ? '1 argument' : `${count}${takesMore ? ' or more' : ''} arguments`;
    throw new ExpressionError(`${operator} takes ${wanted}, not ${operands.length}`, name.offset);
  }

  private nested(read: () => Expression): Expression {
    if (++this.depth > EXPRESSION_LIMITS.depth) {
      throw this.error(`the expression is nested more than ${EXPRESSION_LIMITS.depth} deep`);
    }
    const expression = read();
    this.depth--;
    return expression;
  }

  private close(opening: Token, wanted: string): void {
    if (this.take(')')) return;
    if (this.next.kind !== 'end') throw this.expected(wanted);
    throw new ExpressionError('this "(" is never closed: a ")" is missing', opening.offset);
  }

  private take(mark: string): boolean {
    if (this.next.text !== mark) return false;
    this.position++;
    return true;
  }

  private expected(wanted: string): ExpressionError {
    return this.error(`expected ${wanted}, but found ${quote(this.next)}`);
  }

  private error(message: string): ExpressionError {
    return new ExpressionError(message, this.next.offset);
  }
}

function quote({ kind, text }: Token): string {
  if (kind === 'end') return 'the end of the expression';
  return text.length > 40 ? `"${text.slice(0, 40)}…"` : `"${text}"`;
}

function unknownFunction(name: Token): ExpressionError {
  const spelling = name.text.toLowerCase();
  const nearest = SYNONYMS.get(spelling) ?? closest(spelling, Object.keys(FUNCTIONS));
  return new ExpressionError(
    `unknown function ${quote(name)}; the nearest is "${nearest}", and a product needs a "*"`,
    name.offset,
  );
}
