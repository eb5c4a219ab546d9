import { InputError, type Connection, type Port } from '@couplet/core';
import { quote, unknownName } from '../input/names.js';
import { signalsOf } from '../specs.js';
import type { Entry } from './entry.js';
import type { ReadSystem } from './reading.js';
import { missingElement, repeatedEntries, resolveLabel } from './repeats.js';

/** A connection as it is written, before its names are checked. */
export interface WrittenConnection extends Connection {
  readonly entry: Entry;
}

type Systems = ReadonlyMap<string, ReadSystem>;
type Side = 'input' | 'output';

/** Reads `connections`, as far as that can be done without the systems. */
export function readConnections(connections: Entry | undefined): WrittenConnection[] {
  return repeatedEntries(connections, 'label').map((entry) => ({
    entry,
    input: splitPort(entry, entry.name, 'input'),
    output: splitPort(
      entry,
      resolveLabel(entry, entry.text("the one output that drives it, as 'system.output'")),
      'output',
    ),
  }));
}

function splitPort(entry: Entry, text: string, side: Side): Port {
  const dot = text.indexOf('.');
  if (dot <= 0 || dot === text.length - 1) {
    entry.fail(`Expected 'system.${side}' in this connection, but found ${quote(text)}.`);
  }
  return { system: text.slice(0, dot), name: text.slice(dot + 1) };
}

/** Checks both ends of each connection and that no input is left over, and converts units. */
export async function checkConnections(
  written: readonly WrittenConnection[],
  systems: Systems,
  warnings: string[],
): Promise<Connection[]> {
  const connections: Connection[] = [];
  for (const { entry, input, output } of written) {
    const inputProblem = problemWith(input, 'input', systems);
    if (inputProblem) entry.fail(inputProblem);
    const outputProblem = problemWith(output, 'output', systems);
    if (outputProblem) entry.failAt(0, outputProblem);
    const [takesText, givesText] = [input, output].map(
      ({ system, name }) => systems.get(system)?.texts?.has(name) ?? false,
    );
    if (takesText !== givesText) {
      entry.fail(`Only one of ${quote(entry.name)} and ${quote(entry.text())} is a string.`);
    }
    const connection = { input, output };
    connections.push({
      ...connection,
      ...(await conversionOf(entry, connection, systems, warnings)),
    });
  }
  const connected = new Set(written.map(({ entry }) => entry.name));
  for (const [system, { requiredInputs }] of systems) {
    for (const [name, declaration] of requiredInputs ?? []) {
      const input = `${system}.${name}`;
      if (connected.has(input)) continue;
      declaration.fail(
        `The input ${quote(input)} is not connected. ` +
          `Under 'connections', add ${quote(`${input}: system.output`)}.`,
      );
    }
  }
  return connections;
}

function problemWith({ system, name }: Port, side: Side, systems: Systems): string | undefined {
  const found = systems.get(system);
  if (!found)
    return missingElement(system, systems.keys()) ?? unknownName('system', system, systems.keys());
  const { ports, spec } = found;
  if (!ports || ports[`${side}s`].has(name)) return undefined;
  const port = quote(`${system}.${name}`);
  const otherSide = side === 'input' ? 'output' : 'input';
  if (ports[`${otherSide}s`].has(name)) {
    return `${port} is an ${otherSide}, not an ${side}. A connection reads 'system.input: system.output'.`;
  }
  const isState = signalsOf(spec).states.includes(name);
  if (isState && side === 'output') {
    return `${port} is a state, not an output. Add '${name}: ${name}' to the system's outputs.`;
  }
  return (
    missingElement(name, ports[`${side}s`]) ??
    unknownName(side, name, ports[`${side}s`], ` of system ${quote(system)}`)
  );
}

async function conversionOf(
  entry: Entry,
  { input, output }: Connection,
  systems: Systems,
  warnings: string[],
): Promise<Pick<Connection, 'gain' | 'offset'>> {
  const [from, to] = [output, input].map(({ system, name }) =>
    systems.get(system)?.units?.get(name),
  );
  if (!from || !to) return {};
  const { connectionUnits } = await import('../fmu/index.js');
  try {
    return connectionUnits(from, to, (message) => warnings.push(`${entry.name}: ${message}`));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return entry.fail(
      `Cannot connect ${quote(entry.text())} to ${quote(entry.name)}: ${error.problem}`,
    );
  }
}
