import { EXPRESSION_LIMITS, ExpressionError, unexpectedCharacter, type Token } from './tokenize.js';

/** A parser's position among its tokens, and the errors that point there. */
export class TokenCursor {
  protected position = 0;
  private depth = 0;

  constructor(protected readonly tokens: readonly Token[]) {}

  protected get next(): Token {
    return this.tokens[this.position];
  }

  /** The position of the ")" that closes the bracket under way, or else of the end. */
  protected findClosing(): number {
    let open = 1;
    for (let at = this.position; at < this.tokens.length; at++) {
      const { text } = this.tokens[at];
      open += Number(text === '(') - Number(text === ')');
      if (open === 0) return at;
    }
    return this.tokens.length - 1;
  }

  protected nested<Result>(read: () => Result): Result {
    if (++this.depth > EXPRESSION_LIMITS.depth) {
      throw this.error(`the expression is nested more than ${EXPRESSION_LIMITS.depth} deep`);
    }
    const result = read();
    this.depth--;
    return result;
  }

  protected close(opening: Token, wanted: string): void {
    if (this.take(')')) return;
    if (this.next.kind !== 'end') throw this.expected(wanted);
    throw new ExpressionError('this "(" is never closed: a ")" is missing', opening.offset);
  }

  protected take(mark: string): boolean {
    if (this.next.text !== mark) return false;
    this.position++;
    return true;
  }

  protected expected(wanted: string): ExpressionError {
    const { text, offset } = this.next;
    if (['=', '[', ']'].includes(text)) return unexpectedCharacter(text.charCodeAt(0), offset);
    return this.error(`expected ${wanted}, but found ${quote(this.next)}`);
  }

  protected error(message: string): ExpressionError {
    return new ExpressionError(message, this.next.offset);
  }
}

/** A token, for a message. */
export function quote({ kind, text }: Token): string {
  if (kind === 'end') return 'the end of the expression';
  return text.length > 40 ? `"${text.slice(0, 40)}…"` : `"${text}"`;
}
