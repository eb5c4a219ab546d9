import { InputError } from '@couplet/core';

/** A file on disk, or one inside an archive. */
export interface Location {
  /** The path of the file on disk. */
  readonly path: string;
  /** The path inside that archive. `!/` leads on into an archive within it. */
  readonly entry?: string;
}

const INTO_ARCHIVE = '!/';

/** The location of an archive's entry. */
export function inside({ path, entry }: Location, name: string): Location {
  return { path, entry: entry === undefined ? name : entry + INTO_ARCHIVE + name };
}

/** The archive that holds a file, and the file's name there. A file on disk has none. */
export function holderOf({ path, entry }: Location): [Location, string] | undefined {
  if (entry === undefined) return undefined;
  const split = entry.lastIndexOf(INTO_ARCHIVE);
  if (split < 0) return [{ path }, entry];
  return [{ path, entry: entry.slice(0, split) }, entry.slice(split + INTO_ARCHIVE.length)];
}

/** A location as messages show it. */
export function labelOf({ path, entry }: Location): string {
  return entry === undefined ? path : path + INTO_ARCHIVE + entry;
}

/** Refuses a file. */
export function refuse(location: Location, problem: string, line?: number): never {
  throw new InputError(problem, { file: labelOf(location), line });
}
