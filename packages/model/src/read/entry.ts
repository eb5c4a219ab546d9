import { InputError, type Place } from '@couplet/core';
import { basename } from 'node:path';
import { isMap, isScalar, isSeq, type Node, type YAMLMap } from 'yaml';
import { quote, unknownName } from '../input/names.js';
import { LIMITS } from '../limits.js';
import type { ModelDocument } from './document.js';
import { vocabularyOf, type Vocabulary } from './vocabulary.js';

const NULL_SPELLINGS = new Set(['', '~', 'null', 'Null', 'NULL']);
const MERGE_KEY = '<<';

/** A key of the model file and its value, which is read as what its place calls for. */
export class Entry {
  constructor(
    private readonly document: ModelDocument,
    private readonly node: Node | undefined,
    /** The key, or that of the list in which the value stands. */
    readonly name: string,
    /** The keys that lead here, as in `systems.body.states`. Empty for the whole model. */
    private readonly path: string,
    private readonly keyOffset: number,
    readonly vocabulary: Vocabulary = vocabularyOf(),
    /** The indices of the repeats that the entry stands in. */
    readonly indices: ReadonlyMap<string, number> = new Map(),
  ) {}

  /** The whole of a document. */
  static rootOf(document: ModelDocument): Entry {
    return new Entry(document, document.root, '', '', document.root?.range?.[0] ?? 0);
  }

  /** The entry, with formulas that see these sizes and lookups. */
  using(vocabulary: Vocabulary): Entry {
    return new Entry(this.document, this.node, this.name, this.path, this.keyOffset, vocabulary);
  }

  /** One of the entries that a repeat makes. Messages still quote the key as it is written. */
  repeat(name: string, indices = this.indices): Entry {
    const { document, node, path, keyOffset, vocabulary } = this;
    return new Entry(document, node, name, path, keyOffset, vocabulary, indices);
  }

  /** The place for a message of a run, as in `ball.yaml:10`. */
  get shortPlace(): string {
    const { file, line } = this.place;
    return this.withIndices(`${basename(file)}:${line}`);
  }

  /** Where the key stands. */
  get place(): Place {
    return this.document.placeAt(this.keyOffset);
  }

  /** What messages call this entry. */
  get label(): string {
    return this.path ? quote(this.path) : 'the model';
  }

  get isMapping(): boolean {
    return isMap(this.node);
  }

  get isList(): boolean {
    return isSeq(this.node);
  }

  /** Whether the value is text without quotes. */
  get isPlain(): boolean {
    return isScalar(this.node) && this.node.type === 'PLAIN';
  }

  /** Whether nothing, or YAML's null, follows the key. */
  get isEmpty(): boolean {
    if (!isScalar(this.node)) return !this.node;
    return this.isPlain && NULL_SPELLINGS.has(String(this.node.value ?? ''));
  }

  /** Refuses the entry, pointing at its key. */
  fail(problem: string): never {
    throw new InputError(this.withIndices(problem), this.place);
  }

  /** Refuses the value, pointing at the character of `text()` at `offset`. */
  failAt(offset: number, problem: string): never {
    const [start, end] = this.node?.range ?? [this.keyOffset, this.keyOffset];
    const { text } = this.document;
    const value = isScalar(this.node) ? this.text() : '';
    // Quotes, escapes and folded lines put characters between those of the value.
    let at = start;
    for (let index = 0; index <= offset && index < value.length; index++) {
      if (/\s/.test(value[index])) continue;
      const found = text.indexOf(value[index], at);
      if (found < 0 || found >= end) break;
      at = index < offset ? found + 1 : found;
    }
    throw new InputError(this.withIndices(problem), this.document.placeAt(at));
  }

  /** The value exactly as written. `expected` says what should stand here, as in `a path`. */
  verbatim(expected: string): string {
    if (this.isEmpty) this.fail(`No value follows ${this.label}: expected ${expected}.`);
    if (!isScalar(this.node)) this.failType(expected);
    return String(this.node.value);
  }

  /** The value as text, in which an accented letter has one spelling. */
  text(expected = 'a name'): string {
    return this.verbatim(expected).trim().normalize();
  }

  /** The value, which must be one of `choices`. */
  choice<Choice extends string>(kind: string, choices: readonly Choice[]): Choice {
    const text = this.text(`one of ${choices.join(', ')}`);
    const choice = choices.find((candidate) => candidate === text);
    return choice ?? this.failAt(0, unknownName(kind, text, choices));
  }

  /** The items of a list. */
  items(): Entry[] {
    if (this.isEmpty) return [];
    if (!isSeq(this.node)) this.failType('a list, such as [a, b]');
    return this.node.items.map((item) => {
      const node = this.document.resolve(item);
      const offset = node?.range?.[0] ?? this.keyOffset;
      return this.child(node, this.name, this.path, offset);
    });
  }

  /** The entries of a mapping whose keys are the user's own, in order. */
  entries(): Entry[] {
    return [...this.entriesByKey(0).values()];
  }

  /** The entries of a mapping that may have only these keys. Those without a value are left out. */
  fields<Key extends string>(keys: readonly Key[]): Partial<Record<Key, Entry>> {
    const fields: Partial<Record<Key, Entry>> = {};
    for (const entry of this.entries()) {
      const key =
        keys.find((candidate) => candidate === entry.name) ??
        entry.fail(unknownName('key', entry.name, keys, ` in ${this.label}`));
      if (!entry.isEmpty) fields[key] = entry;
    }
    return fields;
  }

  /** Refuses a mapping that lacks a key. */
  lacks(key: string, example: string): never {
    return this.fail(`The key '${key}' is missing from ${this.label}. For example: ${example}`);
  }

  private child(node: Node | undefined, name: string, path: string, offset: number): Entry {
    return new Entry(this.document, node, name, path, offset, this.vocabulary, this.indices);
  }

  private withIndices(text: string): string {
    if (this.indices.size === 0) return text;
    const values = [...this.indices].map(([name, value]) => `${name} = ${value}`).join(', ');
    return text.replace(/\.?$/, (stop) => ` (for ${values})${stop}`);
  }

  private entriesByKey(mergeDepth: number): Map<string, Entry> {
    const entries = new Map<string, Entry>();
    if (this.isEmpty) return entries;
    if (!isMap(this.node)) this.failType('a mapping of keys to values');
    for (const entry of this.ownEntries(this.node)) {
      if (entry.name !== MERGE_KEY) {
        entries.set(entry.name, entry);
        continue;
      }
      if (mergeDepth >= LIMITS.nesting) {
        entry.fail(`Merges are nested deeper than the limit of ${LIMITS.nesting}.`);
      }
      for (const source of entry.isList ? entry.items() : [entry]) {
        const merged = this.child(source.node, '', this.path, entry.keyOffset);
        for (const [key, inherited] of merged.entriesByKey(mergeDepth + 1)) {
          if (!entries.has(key)) entries.set(key, inherited);
        }
      }
    }
    return entries;
  }

  private ownEntries(mapping: YAMLMap): Iterable<Entry> {
    const entries = new Map<string, Entry>();
    for (const pair of mapping.items) {
      const key = this.document.resolve(pair.key);
      const name = isScalar(key)
        ? String(key.value ?? '')
            .trim()
            .normalize()
        : '';
      const path = this.path ? `${this.path}.${name}` : name;
      const offset = key?.range?.[0] ?? this.keyOffset;
      const entry = this.child(this.document.resolve(pair.value), name, path, offset);
      if (name === '') entry.fail(`A key in ${this.label} is not a name.`);
      if (mapping.flow && pair.value === null) {
        entry.fail(
          `${quote(name)} stands alone in ${this.label}. Within { }, put a space after each ` +
            'colon, write numbers with a decimal point, and put quotes around a formula that ' +
            'holds a comma.',
        );
      }
      const earlier = entries.get(name);
      if (earlier) {
        const line = earlier.place.line;
        entry.fail(`Duplicate key ${quote(name)} in ${this.label}: it is also on line ${line}.`);
      }
      entries.set(name, entry);
    }
    return entries.values();
  }

  private failType(expected: string): never {
    const found = isScalar(this.node)
      ? quote(String(this.node.value))
      : `a ${this.isList ? 'list' : 'mapping'}`;
    return this.fail(`Expected ${expected} for ${this.label}, but found ${found}.`);
  }
}
