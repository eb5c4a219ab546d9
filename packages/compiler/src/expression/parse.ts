import { constant, operation, symbol } from './build.js';
import { fixedTruth, indexValue, pairwiseSum, type Dialect } from './dialect.js';
import type { Expression, Operator } from './expression.js';
import { adviceOnFunction, BUILT_IN } from './functions.js';
import { quote, TokenCursor } from './token-cursor.js';
import { ExpressionError, tokenize, type Token } from './tokenize.js';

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

/** Reads a formula. Throws an `ExpressionError` that says where and why a text is not one. */
export function parseExpression(text: string, options: ParseOptions = {}): Expression {
  return parseTokens(tokenize(text, { dottedNames: options.dottedNames }));
}

/** As `parseExpression`. A repeated formula is split into tokens once, and parsed for each index. */
export function parseTokens(tokens: readonly Token[], dialect?: Dialect): Expression {
  return new Parser(tokens, dialect).whole();
}

class Parser extends TokenCursor {
  /** The indices of the sums under way. */
  private readonly indices = new Map<string, number>();
  /** How many indices, or bounds of a sum, are being read. */
  private indexDepth = 0;
  /** Whether a condition without variables rules out the branch being read. */
  private isRuledOut = false;

  constructor(
    tokens: readonly Token[],
    private readonly dialect?: Dialect,
  ) {
    super(tokens);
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
    const wasRuledOut = this.isRuledOut;
    let last = this.infix(1);
    while (this.take('?')) {
      const holds = this.dialect && fixedTruth(last);
      const isDecided = this.isRuledOut;
      this.isRuledOut = isDecided || holds === false;
      pieces.push([last, this.nested(() => this.conditional())]);
      this.isRuledOut = isDecided || holds === true;
      if (!this.take(':')) throw this.expected('the ":" of "condition ? a : b"');
      last = this.infix(1);
    }
    this.isRuledOut = wasRuledOut;
    return pieces.reduceRight((otherwise, [condition, value]) => {
      const holds = this.dialect && fixedTruth(condition);
      if (holds === undefined) return operation('select', condition, value, otherwise);
      return holds ? value : otherwise;
    }, last);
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
      return this.take('(') ? this.call(token) : this.variable(token);
    }
    if (!this.take('(')) throw this.expected('a number, a name or "("');
    const inner = this.nested(() => this.conditional());
    this.close(token, 'an operator or ")"');
    return inner;
  }

  private variable({ text, offset }: Token): Expression {
    if (text === 'pi') return constant(Math.PI);
    if (!this.dialect) return symbol(text);
    let name = text;
    while (this.take('[')) {
      const indices = [this.index()];
      while (this.take(',')) indices.push(this.index());
      if (!this.take(']')) throw this.expected('an operator or "]"');
      name += `[${indices.join()}]`;
      if (this.next.kind === 'member') name += this.tokens[this.position++].text;
    }
    const value = this.indices.get(name) ?? this.dialect.wholeNumber(name);
    if (value !== undefined) return constant(value);
    return this.indexDepth > 0
      ? symbol(name)
      : this.dialect.variable(name, offset, this.isRuledOut);
  }

  private index(): number {
    const { offset } = this.next;
    this.indexDepth++;
    const formula = this.nested(() => this.conditional());
    this.indexDepth--;
    return this.isRuledOut ? 0 : indexValue(formula, offset);
  }

  private call(name: Token): Expression {
    const opening = this.tokens[this.position - 1];
    const isSum = name.text === 'sum' && this.tokens[this.position + 1]?.text === '=';
    if (isSum && this.dialect) return this.sum(opening, this.dialect);
    const callable = this.dialect?.functions.get(name.text) ?? BUILT_IN.get(name.text);
    if (!callable) {
      const advice = adviceOnFunction(name.text, this.dialect?.functions.keys() ?? []);
      throw new ExpressionError(`unknown function ${quote(name)}; ${advice}`, name.offset);
    }
    const operands: Expression[] = [];
    if (this.next.text !== ')') {
      do operands.push(this.nested(() => this.conditional()));
      while (this.take(','));
    }
    this.close(opening, 'an operator, "," or ")"');

    const { arity, takesMore } = callable;
    if (operands.length === arity || (takesMore && operands.length > arity)) {
      return callable.build(operands);
    }
    const wanted = arity === 1 ? '1 argument' : `${arity}${takesMore ? ' or more' : ''} arguments`;
    throw new ExpressionError(`${name.text} takes ${wanted}, not ${operands.length}`, name.offset);
  }

  /** `sum(i=FROM..TO, TERM)`. The term is read once for each index. */
  private sum(opening: Token, dialect: Dialect): Expression {
    const { kind, text: name } = this.next;
    if (kind !== 'name') throw this.expected('the index of "sum(i=1..N, x[i])"');
    if (name === 'pi' || this.indices.has(name)) {
      throw this.error(`"${name}" has a value here already; give the index another name`);
    }
    this.position += 2;
    const from = this.index();
    if (!this.take('..')) throw this.expected('the ".." of "sum(i=1..N, x[i])"');
    const to = this.index();
    if (!this.take(',')) throw this.expected('the "," of "sum(i=1..N, x[i])"');

    const [start, end] = [this.position, this.findClosing()];
    dialect.reserve(Math.max(0, to - from + 1) * (end - start + 1), opening.offset);
    const terms: Expression[] = [];
    this.position = end;
    for (let index = from; index <= to; index++) {
      this.position = start;
      this.indices.set(name, index);
      terms.push(this.nested(() => this.conditional()));
    }
    this.indices.delete(name);
    this.close(opening, 'an operator or ")"');
    return pairwiseSum(terms, 0, terms.length);
  }
}
