import { distance } from 'fastest-levenshtein';

const LONGEST_QUOTE = 80;
const LONGEST_COMPARED = 500;
const MOST_LISTED = 12;

/** Users' text for a message: in quotes, and cut short if it is long. */
export function quote(text: string): string {
  return `'${text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text}'`;
}

/** A name without its letter case. It passes through upper case, where `ß` is `SS`. */
export function foldCase(name: string): string {
  return name.toUpperCase().toLowerCase();
}

/** Names for a message, cut short if there are many. */
export function listNames(names: readonly string[]): string {
  const more = names.length - MOST_LISTED;
  return names.slice(0, MOST_LISTED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** The valid name that `name` is most likely a slip for, if any is near. */
export function nearestName(name: string, validNames: Iterable<string>): string | undefined {
  if (name.length > LONGEST_COMPARED) return undefined;
  const wanted = name.toLowerCase();
  const reach = Math.max(2, Math.floor(name.length / 3));
  let nearest: string | undefined;
  let least = Infinity;
  for (const candidate of validNames) {
    if (Math.abs(candidate.length - name.length) > reach) continue;
    const edits = distance(wanted, candidate.toLowerCase());
    if (edits > reach || edits >= Math.max(name.length, candidate.length)) continue;
    // Letter case only breaks ties.
    const cost = edits + distance(name, candidate) / (name.length + reach + 1);
    if (cost < least) [nearest, least] = [candidate, cost];
  }
  return nearest;
}

/** Whether two names differ at most in letter case, in one letter, or in the order of letters. */
export function isSlipFor(name: string, validName: string): boolean {
  if (Math.abs(name.length - validName.length) > 1) return false;
  const [one, other] = [name.toLowerCase(), validName.toLowerCase()];
  const letters = (text: string): string => [...text].sort().join('');
  return letters(one) === letters(other) || (one.length > 1 && distance(one, other) === 1);
}

/**
 * The message for a name that is not among the valid ones, with the nearest or else a list.
 * `where` follows the name, as in ` in system 'body'`.
 */
export function unknownName(
  kind: string,
  name: string,
  validNames: Iterable<string>,
  where = '',
): string {
  const valid = [...validNames];
  const problem = `Unknown ${kind} ${quote(name)}${where}.`;
  if (valid.length === 0) return `${problem} There are none.`;
  const nearest = nearestName(name, valid);
  if (nearest !== undefined) return `${problem} Did you mean ${quote(nearest)}?`;
  const start = name.slice(0, LONGEST_QUOTE);
  const nearestFirst = valid
    .map((candidate) => ({ candidate, edits: distance(start, candidate) }))
    .sort((one, other) => one.edits - other.edits)
    .map(({ candidate }) => candidate);
  return `${problem} Expected one of: ${listNames(nearestFirst)}.`;
}
