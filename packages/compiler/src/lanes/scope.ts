import type { Id, Position, Statement } from './program.js';

/** What an element is known to hold. */
export interface Content {
  readonly value: Id;
  /** After a masked store: the mask, and the value that its lanes got. */
  readonly within?: { readonly mask: Id; readonly value: Id };
}

/** For each array, the offsets that a piece of code may store to, or `any`. */
export type Changes = Map<number, Set<number> | 'any'>;

/** A block under construction, with what is known at its end. */
export class Scope {
  readonly statements: Statement[] = [];
  readonly changes: Changes = new Map();
  private readonly computed = new Map<string, Id>();
  private readonly contents = new Map<number, Map<number, Content>>();

  /** A loop's body cannot rely on what its parent knows of arrays, as it may change them. */
  constructor(
    private readonly parent?: Scope,
    private readonly repeats = false,
  ) {}

  findComputed(key: string): Id | undefined {
    return this.computed.get(key) ?? this.parent?.findComputed(key);
  }

  noteComputed(key: string, id: Id): void {
    this.computed.set(key, id);
  }

  findContent(position: Position): Content | undefined {
    const { array, offset, index } = position;
    if (index !== undefined) return undefined;
    const content = this.contents.get(array)?.get(offset);
    if (content) return content;
    const changed = this.changes.get(array);
    if (this.repeats || changed === 'any' || changed?.has(offset)) return undefined;
    return this.parent?.findContent(position);
  }

  noteContent({ array, offset, index }: Position, content: Content): void {
    if (index !== undefined) return;
    const contents = this.contents.get(array) ?? new Map<number, Content>();
    this.contents.set(array, contents.set(offset, content));
  }

  noteChange(array: number, offset: number | 'any'): void {
    const changed = this.changes.get(array) ?? new Set<number>();
    if (offset === 'any') this.contents.delete(array);
    else this.contents.get(array)?.delete(offset);
    this.changes.set(array, offset === 'any' || changed === 'any' ? 'any' : changed.add(offset));
  }

  /** Forgets what an inner block or a procedure may have changed. */
  absorb(changes: Changes): void {
    for (const [array, offsets] of changes) {
      if (offsets === 'any') this.noteChange(array, offsets);
      else for (const offset of offsets) this.noteChange(array, offset);
    }
  }
}
