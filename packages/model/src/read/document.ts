import { InputError, type Place } from '@couplet/core';
import {
  Composer,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  Parser,
} from 'yaml';
import type { CST, Node, YAMLError } from 'yaml';
import { quote } from '../input/names.js';
import { inMebibytes, LIMITS } from '../limits.js';

/** A parsed model file. Every scalar is still text: what it means depends on where it stands. */
export interface ModelDocument {
  readonly root: Node | undefined;
  readonly text: string;
  /** The node itself, or the one that an alias stands for. */
  resolve(node: unknown): Node | undefined;
  placeAt(offset: number): Place;
}

/** What to try, by what the line with a syntax error looks like. */
const HINTS = [
  [/^ *\t/, 'Indent with spaces.'],
  [/^```/, 'Remove the lines of backticks around the model.'],
  [/(^|\s)\/[/*]/, "A comment begins with '#'."],
  [
    /[{[].*[\p{L}\p{N}_]\[/u,
    'Within { } or [ ], a name or a formula with an index needs quotes around it.',
  ],
  [/[?!]/, "A formula that holds ': ', or begins with '!', needs quotes around it."],
] as const;

/** Parses YAML, and so JSON, in time and memory that are linear in the size of the file. */
export function parseDocument(file: string, written: string): ModelDocument {
  // Text pasted from a web page or a word processor is often indented with no-break spaces.
  const text = written.replaceAll('\u00a0', ' ');
  const lineCounter = new LineCounter();
  const placeAt = (offset: number): Place => {
    const { line, col } = lineCounter.linePos(offset);
    return { file, line, column: col };
  };
  // The library's own test for duplicate keys takes quadratic time.
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
  const tokens = tokensOf(text, lineCounter, placeAt);
  const [document, second] = composer.compose(tokens, true, text.length);
  const unknownTags = document.warnings.filter(isFormulaTakenForTag);
  const [error] = [...document.errors, ...unknownTags].sort((a, b) => a.pos[0] - b.pos[0]);
  if (error) throw new InputError(describeSyntaxError(error, text), placeAt(error.pos[0]));
  if (second) {
    const problem = 'A model file holds one YAML document, but a second begins.';
    throw new InputError(problem, placeAt(second.range[0]));
  }
  const targets = resolveAliases(document.contents, placeAt);
  const resolve = (node: unknown): Node | undefined =>
    isNode(node) ? (targets.get(node) ?? node) : undefined;
  return { root: resolve(document.contents), text, resolve, placeAt };
}

/** Parses token by token, so that a file beyond the limits is refused before it fills the memory. */
function* tokensOf(
  text: string,
  lineCounter: LineCounter,
  placeAt: (offset: number) => Place,
): Generator<CST.Token> {
  const parser = new Parser(lineCounter.addNewLine);
  lineCounter.addNewLine(0);
  let count = 0;
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    // The stack also holds the document and the value under way.
    if (parser.stack.length > LIMITS.nesting + 2) {
      throw new InputError(nestedTooDeeply(), placeAt(parser.offset));
    }
    if (++count > LIMITS.yamlTokens) {
      const problem = `The file has more YAML tokens than the limit of ${LIMITS.yamlTokens}.`;
      throw new InputError(problem, placeAt(parser.offset));
    }
  }
  yield* parser.end();
}

function isFormulaTakenForTag({ code, message }: YAMLError): boolean {
  return code === 'TAG_RESOLVE_FAILED' && !message.includes('tag:yaml.org');
}

function describeSyntaxError({ message, pos }: YAMLError, text: string): string {
  const line = text.slice(text.lastIndexOf('\n', pos[0]) + 1).split('\n', 1)[0];
  const hint = HINTS.find(([pattern]) => pattern.test(line))?.[1] ?? '';
  return `Syntax error: ${message.slice(0, 200)}. ${hint}`.trimEnd();
}

function nestedTooDeeply(): string {
  return `Mappings and lists are nested deeper than the limit of ${LIMITS.nesting}.`;
}

/** Finds each alias's node, and measures the document as if all were written out. */
function resolveAliases(root: unknown, placeAt: (offset: number) => Place): Map<Node, Node> {
  const anchors = new Map<string, { node: Node; size: number }>();
  const targets = new Map<Node, Node>();

  function measure(node: unknown, depth: number): number {
    if (!isNode(node)) return 0;
    const fail = (problem: string): never => {
      throw new InputError(problem, placeAt(node.range?.[0] ?? 0));
    };
    if (depth > LIMITS.nesting) fail(nestedTooDeeply());
    if (isAlias(node)) {
      const anchor =
        anchors.get(node.source) ??
        fail(`The alias ${quote(`*${node.source}`)} follows no finished anchor of that name.`);
      targets.set(node, anchor.node);
      return anchor.size;
    }
    let size = 1 + (isScalar(node) ? String(node.value).length : 0);
    for (const child of childrenOf(node)) size += measure(child, depth + 1);
    if (size > LIMITS.modelBytes) {
      const limit = inMebibytes(LIMITS.modelBytes);
      fail(`With its aliases written out, the model is larger than the limit of ${limit}.`);
    }
    if (node.anchor) anchors.set(node.anchor, { node, size });
    return size;
  }

  measure(root, 0);
  return targets;
}

function childrenOf(node: Node): readonly unknown[] {
  if (isMap(node)) return node.items.flatMap(({ key, value }) => [key, value]);
  return isSeq(node) ? node.items : [];
}
