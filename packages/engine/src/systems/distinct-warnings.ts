/** A system that puts the time into its warnings must not fill the memory with them. */
const MOST_WARNINGS = 100;

/** Passes each warning on once, up to a limit. */
export function distinctWarnings(tell: (message: string) => void): (message: string) => void {
  const seen = new Set<string>();
  return (message) => {
    if (seen.size === MOST_WARNINGS || seen.has(message)) return;
    seen.add(message);
    tell(message);
    if (seen.size === MOST_WARNINGS) tell('Further warnings are left out.');
  };
}
