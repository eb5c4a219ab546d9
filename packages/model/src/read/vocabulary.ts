import type { Callable, Token } from '@couplet/compiler/internal';
import { LIMITS } from '../limits.js';

const EXCESSES = {
  repeats: 'repeats make more entries',
  repeatedTokens: 'repeats and sums make more numbers, names and marks',
  events: 'systems have more events',
} as const;

/** Counts what a model grows to as its repeats and sums are written out. */
export class Budget {
  private readonly spent = { repeats: 0, repeatedTokens: 0, events: 0 };

  /** Adds to a count before the work is done. Gives the problem if that passes its limit. */
  spend(kind: keyof typeof EXCESSES, amount: number): string | undefined {
    this.spent[kind] += amount;
    if (this.spent[kind] <= LIMITS[kind]) return undefined;
    return `the model's ${EXCESSES[kind]} than the limit of ${LIMITS[kind]}`;
  }
}

/** What every formula of a model may use beside its variables. */
export interface Vocabulary {
  readonly sizes: ReadonlyMap<string, number>;
  /** The lookups. */
  readonly functions: ReadonlyMap<string, Callable>;
  readonly budget: Budget;
  /** By the text of a repeated formula, its tokens. */
  readonly tokens: Map<string, readonly Token[]>;
}

/** A vocabulary of these sizes and lookups, of which nothing is spent. */
export function vocabularyOf(
  sizes: Vocabulary['sizes'] = new Map(),
  functions: Vocabulary['functions'] = new Map(),
): Vocabulary {
  return { sizes, functions, budget: new Budget(), tokens: new Map() };
}
