import { InputError } from '../contracts/errors.js';
import type { Connection, Port } from '../contracts/options.js';
import type { SystemDescription } from '../contracts/system.js';

/** A system's description with its name. */
export type NamedSystem = SystemDescription & {
  readonly name: string;
  readonly denseOutput?: boolean;
};

/** Where one input of the whole model gets its value. */
export interface Wire {
  readonly connection: Connection;
  /** The index of its output among the outputs of the whole model. */
  readonly source: number;
  readonly gain: number;
  readonly offset: number;
  /** The numbers of the source's system and of the input's. */
  readonly from: number;
  readonly to: number;
  /** Whether either end is discrete, or the input sampled, so that it is constant over a step. */
  readonly held: boolean;
  readonly isSampled: boolean;
  /** Whether the source can be read anywhere within a step. */
  readonly isDense: boolean;
  /** Whether the source's system may replay inexactly. */
  readonly isInexact: boolean;
  /** Whether the source is a black box, whose switches and rounding Couplet cannot see. */
  readonly isOpaque: boolean;
  /** Whether the input's system is stiff. */
  readonly isIntoStiff: boolean;
  /**
   * Whether it leads from the states of one system into a stiff one. Both may then integrate
   * nearly equal fast flows, whose small difference magnifies any error of the signal.
   */
  readonly isStiffExchange: boolean;
  /** The inputs of the whole model on which the source depends directly. */
  readonly dependsOn: readonly number[];
  /** All inputs of the source's system, on which the source may depend over a step. */
  readonly drivenBy: readonly number[];
}

/** A wire for each input, in order: the paper's extractors and Φ, as indices. */
export type Wiring = readonly Wire[];

interface Source {
  readonly index: number;
  readonly system: number;
  readonly discrete: boolean;
  readonly isInexact: boolean;
  readonly dependsOn: readonly number[];
  readonly drivenBy: readonly number[];
}

function portName({ system, name }: Port): string {
  return `${system}.${name}`;
}

/** A connection as a model file writes it. */
export function connectionName({ input, output }: Connection): string {
  return `${portName(input)}: ${portName(output)}`;
}

/** The length of the whole model's vector of inputs, outputs or states. */
export function countOf(
  systems: readonly SystemDescription[],
  kind: 'inputs' | 'outputs' | 'states',
): number {
  return systems.reduce((count, system) => count + system[kind].length, 0);
}

function sourcesOf(systems: readonly NamedSystem[]): Map<string, Source> {
  const sources = new Map<string, Source>();
  let index = 0;
  let firstInput = 0;
  for (const [number, system] of systems.entries()) {
    const discrete = new Set(system.discrete);
    const drivenBy = system.inputs.map((_, input) => firstInput + input);
    for (const [output, name] of system.outputs.entries()) {
      sources.set(portName({ system: system.name, name }), {
        index: index++,
        system: number,
        discrete: discrete.has(name),
        isInexact: system.replaysInexactly ?? false,
        dependsOn: system.feedthrough?.[output].map((input) => drivenBy[input]) ?? drivenBy,
        drivenBy,
      });
    }
    firstInput += system.inputs.length;
  }
  return sources;
}

function byInput(connections: readonly Connection[]): Map<string, Connection> {
  const found = new Map<string, Connection>();
  for (const connection of connections) {
    const input = portName(connection.input);
    if (found.has(input)) throw new InputError(`the input ${input} has more than one source`);
    found.set(input, connection);
  }
  return found;
}

/** Resolves connections to indices, and checks that each input has exactly one source. */
export function wire(systems: readonly NamedSystem[], connections: readonly Connection[]): Wiring {
  const sources = sourcesOf(systems);
  const unused = byInput(connections);
  const wiring: Wire[] = [];
  for (const [to, system] of systems.entries()) {
    const discrete = new Set(system.discrete);
    const sampled = new Set(system.sampled);
    for (const name of system.inputs) {
      const input = portName({ system: system.name, name });
      const connection = unused.get(input);
      if (!connection) throw new InputError(`the input ${input} is not connected`);
      unused.delete(input);
      const source = sources.get(portName(connection.output));
      if (!source) throw new InputError(`there is no output ${portName(connection.output)}`);
      const isDense = systems[source.system].denseOutput ?? false;
      wiring.push({
        connection,
        source: source.index,
        gain: connection.gain ?? 1,
        offset: connection.offset ?? 0,
        from: source.system,
        to,
        held: source.discrete || discrete.has(name) || sampled.has(name),
        isSampled: sampled.has(name),
        isDense,
        isInexact: source.isInexact,
        isOpaque: source.isInexact || !isDense,
        isIntoStiff: system.isStiff === true,
        isStiffExchange:
          system.isStiff === true &&
          systems[source.system].states.length > 0 &&
          source.dependsOn.length === 0,
        dependsOn: source.dependsOn,
        drivenBy: source.drivenBy,
      });
    }
  }
  const [stray] = unused.keys();
  if (stray !== undefined) throw new InputError(`there is no input ${stray}`);
  return wiring;
}

/** The value that these outputs give to a wire's input: a row of the paper's Φᵀy. */
export function dispatch({ source, gain, offset }: Wire, outputs: Float64Array): number {
  return gain * outputs[source] + offset;
}

/** The slope that these output slopes give to a wire's input. */
export function dispatchSlope({ source, gain }: Wire, slopes: Float64Array): number {
  return gain * slopes[source];
}
