const MEBIBYTE = 2 ** 20;

/** What input may hold at most. `docs/model-file.md` states each of these. */
export const LIMITS = {
  /** Also the characters of a model once its YAML aliases are written out. */
  modelBytes: 16 * MEBIBYTE,
  /** Just below the longest string that Node holds. */
  csvBytes: 500 * MEBIBYTE,
  /** Words, marks and runs of spaces. The parser holds an object for each. */
  yamlTokens: 4_000_000,
  /** Mappings and lists within one another. */
  nesting: 32,
  systems: 20_000,
  /** Operations within one another, once the `define` entries of a formula are written out. */
  formulaDepth: 10_000,
  /** Macro-steps of full size, and rows of an output grid. */
  steps: 1e9,
} as const;

/** A size for a message. */
export function inMebibytes(bytes: number): string {
  return `${bytes / MEBIBYTE} MiB`;
}
