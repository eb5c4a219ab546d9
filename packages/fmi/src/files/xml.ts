import { MEBIBYTE, MOST_XML_BYTES } from './limits.js';
import { refuse, type Location } from './location.js';

const ATTRIBUTES = ':@';
const ATTRIBUTE_PREFIX = '@';
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const ENTITIES = new Map(Object.entries({ lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" }));

type ParsedNode = Record<string | symbol, unknown>;

interface Source {
  readonly location: Location;
  lineOf(node: ParsedNode): number;
}

/** An XML element, named without its namespace prefix. Its refusals give the file and line. */
export class Element {
  readonly tag: string;
  private elements: Element[] | undefined;

  constructor(
    private readonly node: ParsedNode,
    private readonly source: Source,
  ) {
    this.tag = Object.keys(node).find((key) => key !== ATTRIBUTES) ?? '';
  }

  get location(): Location {
    return this.source.location;
  }

  get children(): Element[] {
    return (this.elements ??= elementsOf(this.node[this.tag] as ParsedNode[], this.source));
  }

  /** The elements at the end of a path of tags. */
  all(...path: string[]): Element[] {
    return path.reduce<Element[]>(
      (parents, tag) => parents.flatMap(({ children }) => children.filter((c) => c.tag === tag)),
      [this],
    );
  }

  first(...path: string[]): Element | undefined {
    return this.all(...path).at(0);
  }

  descendants(): Element[] {
    return this.children.flatMap((child) => [child, ...child.descendants()]);
  }

  text(name: string): string | undefined {
    const attributes = this.node[ATTRIBUTES] as Record<string, string> | undefined;
    return attributes?.[ATTRIBUTE_PREFIX + name]?.replace(/&(#?\w+);/g, expandEntity);
  }

  required(name: string): string {
    return this.text(name) ?? this.fail(`<${this.tag}> lacks the attribute '${name}'.`);
  }

  /** An attribute that is a list, or a single word. */
  words(name: string): string[] | undefined {
    return this.text(name)?.split(/\s+/).filter(Boolean);
  }

  /** The numbers of an attribute. `true` and `false` count as 1 and 0. */
  numbers(name: string): number[] | undefined {
    return this.words(name)?.map(
      (word) => numberFrom(word) ?? this.fail(`'${word}' in '${name}' is not a number.`),
    );
  }

  number(name: string): number | undefined {
    const numbers = this.numbers(name) ?? [];
    if (numbers.length > 1) this.fail(`'${this.text(name)}' in '${name}' is not one number.`);
    return numbers.at(0);
  }

  requiredNumber(name: string): number {
    return this.number(name) ?? this.fail(`<${this.tag}> lacks a number for '${name}'.`);
  }

  flag(name: string): boolean {
    return (this.number(name) ?? 0) !== 0;
  }

  fail(problem: string): never {
    refuse(this.location, problem, this.source.lineOf(this.node));
  }
}

/** A number as XML Schema writes one, or a flag as 1 or 0. */
export function numberFrom(word: string): number | undefined {
  if (NUMBER.test(word)) return Number(word);
  if (/^(true|false)$/i.test(word)) return word.toLowerCase() === 'true' ? 1 : 0;
  if (/^[+-]?inf(inity)?$/i.test(word)) return word.startsWith('-') ? -Infinity : Infinity;
  return /^-?nan$/i.test(word) ? NaN : undefined;
}

function expandEntity(written: string, name: string): string {
  if (!name.startsWith('#')) return ENTITIES.get(name) ?? written;
  const code = Number(name.slice(1).replace(/^x/, '0x'));
  return code <= 0x10ffff ? String.fromCodePoint(code) : written;
}

function elementsOf(nodes: readonly ParsedNode[], source: Source): Element[] {
  return nodes.map((node) => new Element(node, source)).filter(({ tag }) => !/^[#?]/.test(tag));
}

/** Goes by the bytes before the declaration, which editors leave as it was when they re-save. */
function decode(bytes: Buffer): string {
  const attempt = (encoding: string): string | undefined => {
    try {
      return new TextDecoder(encoding, { fatal: true }).decode(bytes);
    } catch {
      return undefined;
    }
  };
  const mark = bytes.toString('hex', 0, 2);
  if (/^(fffe|..00)/.test(mark)) return new TextDecoder('utf-16le').decode(bytes);
  if (/^(feff|00)/.test(mark)) return new TextDecoder('utf-16be').decode(bytes);
  const declared = /<\?xml[^>]*encoding\s*=\s*["']([^"']+)/.exec(bytes.toString('latin1', 0, 200));
  const legacy = declared && !/^utf/i.test(declared[1]) ? declared[1] : 'windows-1252';
  return attempt('utf-8') ?? attempt(legacy) ?? bytes.toString('latin1');
}

/** Parses a document whose root element must be `rootTag`. */
export async function parseXml(
  bytes: Buffer,
  location: Location,
  rootTag: string,
): Promise<Element> {
  if (bytes.length > MOST_XML_BYTES) {
    refuse(location, `The file is past the limit of ${MOST_XML_BYTES / MEBIBYTE} MiB for XML.`);
  }
  const { XMLParser, XMLValidator } = await import('fast-xml-parser');
  const whole = decode(bytes).replace(/\r\n?/g, '\n');
  const text = whole.trimStart();
  const lineAt = (offset: number): number =>
    whole.slice(0, whole.length - text.length + offset).split('\n').length;

  if (text === '') refuse(location, 'The file is empty.');
  if (/<!ENTITY/.test(text)) refuse(location, 'XML entity declarations are not supported.');
  const verdict = XMLValidator.validate(text);
  if (verdict !== true) {
    const { msg, line } = verdict.err;
    refuse(location, `The XML is malformed: ${msg.replace(/\s+/g, ' ')}`, lineAt(0) + line - 1);
  }
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: ATTRIBUTE_PREFIX,
    removeNSPrefix: true,
    processEntities: false,
    parseTagValue: false,
    trimValues: false,
    captureMetaData: true,
  });
  let nodes: ParsedNode[];
  try {
    nodes = parser.parse(text) as ParsedNode[];
  } catch (error) {
    refuse(location, `The XML cannot be read: ${(error as Error).message}`);
  }
  const metaData = XMLParser.getMetaDataSymbol() as symbol;
  const lineOf = (node: ParsedNode): number =>
    lineAt((node[metaData] as { startIndex?: number } | undefined)?.startIndex ?? 0);
  const root = elementsOf(nodes, { location, lineOf }).at(0);
  if (root?.tag === rootTag) return root;
  refuse(location, `Expected <${rootTag}>, but found ${root ? `<${root.tag}>` : 'no element'}.`);
}
