/** A system that puts the time into its warnings must not fill the memory with them. */
const MOST_WARNINGS = 100;

/** What an FMU warns of comes with a count, and often a time, that differ from case to case. */
function kindOf(message: string): string {
  const [system, said] = message.split(': The FMU warned');
  return said === undefined
    ? message
    : system + said.replace(/^ \d+ times|[-+.\d]+(e[-+]?\d+)?/g, '');
}

/** Passes each warning on once, up to a limit. */
export function distinctWarnings(tell: (message: string) => void): (message: string) => void {
  const seen = new Set<string>();
  return (message) => {
    if (seen.size === MOST_WARNINGS || seen.has(kindOf(message))) return;
    seen.add(kindOf(message));
    tell(message);
    if (seen.size === MOST_WARNINGS) tell('Further warnings are left out.');
  };
}
