/** A text is not an expression. */
export class ExpressionError extends Error {
  override readonly name = 'ExpressionError';

  constructor(
    message: string,
    /** The index in the text at which the fault begins, from 0. */
    readonly offset: number,
  ) {
    super(message);
  }
}

/** The most characters in an expression, and the deepest nesting of brackets, signs and powers. */
export const EXPRESSION_LIMITS = { length: 100_000, depth: 200 } as const;

/** The names that mean the same in every expression. */
export const RESERVED_NAMES: ReadonlySet<string> = new Set(['t', 'pi']);

export interface Token {
  readonly kind: 'number' | 'name' | 'member' | 'mark' | 'end';
  readonly text: string;
  readonly offset: number;
}

const NAME = String.raw`[\p{ID_Start}_]\p{ID_Continue}*`;
const WHOLE_NAME = new RegExp(`^${NAME}$`, 'u');
const PLAIN_NAME = new RegExp(NAME, 'uy');
const DOTTED_NAME = new RegExp(String.raw`${NAME}(?:\.\p{ID_Continue}+)*`, 'uy');
const NUMBER = /(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][+-]?\d+)?/y;
const MARK = /\*\*|&&|\|\||[<>=!]=|[-+*/^<>!?:(),]/y;
const ARRAY_MARK = /\.\.|[[\]=]/y;
/** What follows an index in `mass[3].x`. */
const MEMBER = /(?<=\])(?:\.\p{ID_Continue}+)+/uy;
const SPACE = /\s*/y;

/** Characters that come from other languages or from typeset text, and what to write for them. */
const SPELLINGS = new Map([
  ['=', '=='],
  ['&', '&&'],
  ['|', '||'],
  ['[', '('],
  [']', ')'],
  ['{', '('],
  ['}', ')'],
  ['−', '-'],
  ['–', '-'],
  ['×', '*'],
  ['·', '*'],
  ['÷', '/'],
  ['²', '^2'],
  ['³', '^3'],
  ['≤', '<='],
  ['≥', '>='],
  ['≠', '!='],
]);

/** Whether a text can name a variable: a letter of any script or `_`, then also digits. */
export function isName(text: string): boolean {
  return WHOLE_NAME.test(text);
}

/** Which tokens there are, beside those of plain formulas. */
export interface TokenOptions {
  readonly dottedNames?: boolean;
  /** The marks of indices and ranges. */
  readonly arrays?: boolean;
  /** The name that begins at an offset, if it is one that the rules for names would split. */
  readonly knownNameAt?: (text: string, offset: number) => string | undefined;
}

/** Splits a text into tokens, the last of which is `end`. */
export function tokenize(text: string, options: TokenOptions): Token[] {
  const { dottedNames, arrays, knownNameAt } = options;
  const limit = EXPRESSION_LIMITS.length;
  if (text.length > limit) {
    throw new ExpressionError(`the expression is longer than ${limit} characters`, limit);
  }
  const patterns: [Token['kind'], RegExp][] = [
    ['number', NUMBER],
    ['name', dottedNames ? DOTTED_NAME : PLAIN_NAME],
    ['mark', MARK],
  ];
  if (arrays) patterns.push(['mark', ARRAY_MARK]);
  if (arrays && dottedNames) patterns.unshift(['member', MEMBER]);

  function tokenAt(offset: number): Token {
    if (offset === text.length) return { kind: 'end', text: '', offset };
    const known = knownNameAt?.(text, offset);
    if (known) return { kind: 'name', text: known, offset };
    for (const [kind, pattern] of patterns) {
      const match = matchAt(pattern, text, offset);
      if (match) return { kind, text: match, offset };
    }
    throw unexpectedCharacter(text.codePointAt(offset) ?? 0, offset);
  }

  const tokens: Token[] = [];
  for (let offset = 0; ;) {
    const token = tokenAt(offset + matchAt(SPACE, text, offset).length);
    tokens.push(token);
    if (token.kind === 'end') return tokens;
    offset = token.offset + token.text.length;
  }
}

function matchAt(pattern: RegExp, text: string, offset: number): string {
  pattern.lastIndex = offset;
  return pattern.exec(text)?.[0] ?? '';
}

/** The error for a character that cannot stand where it does. */
export function unexpectedCharacter(code: number, offset: number): ExpressionError {
  const character = String.fromCodePoint(code);
  const shown = /\p{C}/u.test(character)
    ? `U+${code.toString(16).toUpperCase().padStart(4, '0')}`
    : `"${character}"`;
  const spelling = SPELLINGS.get(character);
  const advice = spelling ? `; write "${spelling}"` : '';
  return new ExpressionError(`unexpected character ${shown}${advice}`, offset);
}
