import {
  DEFAULT_TOLERANCE,
  type Connection,
  type CoSimulationOptions,
} from '../contracts/options.js';
import type { SystemGroup } from '../contracts/system.js';
import { ConsistentInputs } from '../solving/consistent-inputs.js';
import { norm } from '../solving/convergence.js';
import { solveOrder } from './solve-order.js';
import { dispatch, wire, type NamedSystem, type Wiring } from './wiring.js';

/** The algebraic loops of a model. */
export interface LoopAnalysis {
  /** The connections of each loop. */
  readonly loops: Connection[][];
  /**
   * The spectral radius, at the start, of the map from inputs to inputs. From 1 on, fixed-point
   * iteration and explicit schemes diverge. Undefined if there is no consistent start.
   */
  readonly spectralRadius: number | undefined;
}

interface Entry {
  readonly row: number;
  readonly column: number;
  readonly value: number;
}

const RELATIVE_PERTURBATION = 1e-6;

/** The Jacobian within loops, by differences. One evaluation perturbs one input of every system. */
function loopJacobian(
  group: SystemGroup,
  wiring: Wiring,
  loops: readonly number[][],
  at: { time: number; inputs: Float64Array; outputs: Float64Array },
): Entry[] {
  const loopOf = new Map(loops.flatMap((loop) => loop.map((input) => [input, loop] as const)));
  const positions = group.members.flatMap(({ inputs }) => [...inputs.keys()]);
  const perturbed = new Float64Array(at.outputs.length);
  const entries: Entry[] = [];
  for (const position of new Set(positions)) {
    const moves = (input: number): boolean => positions[input] === position && !wiring[input].held;
    const inputs = at.inputs.map((value, input) =>
      moves(input) ? value + RELATIVE_PERTURBATION * (1 + Math.abs(value)) : value,
    );
    group.evaluate(at.time, inputs, perturbed);
    for (const [row, loop] of loopOf) {
      const change = dispatch(wiring[row], perturbed) - dispatch(wiring[row], at.outputs);
      const column = wiring[row].dependsOn.find(moves);
      if (column === undefined || loopOf.get(column) !== loop) continue;
      entries.push({ row, column, value: change / (inputs[column] - at.inputs[column]) });
    }
  }
  return entries;
}

/** Every cycle of up to ten connections goes round a whole number of times in this many powers. */
const WINDOW = 2520;

/** The mean growth of a vector under powers of the matrix, once transients have died. */
function spectralRadius(entries: readonly Entry[], size: number): number {
  const windows = entries.length < 1000 ? 10 : 1;
  let vector = Float64Array.from({ length: size }, (_, i) => 2 + Math.sin(i + 1));
  let logGrowth = 0;
  for (let power = -WINDOW; power < windows * WINDOW; power++) {
    const next = new Float64Array(size);
    for (const { row, column, value } of entries) next[row] += value * vector[column];
    const length = norm(next);
    if (length === 0) return 0;
    if (power >= 0) logGrowth += Math.log(length);
    vector = next.map((value) => value / length);
  }
  return Math.exp(logGrowth / (windows * WINDOW));
}

/** The connections of each algebraic loop. It calls no system. */
export function algebraicLoops(
  systems: readonly NamedSystem[],
  connections: readonly Connection[],
): Connection[][] {
  const wiring = wire(systems, connections);
  const loops = solveOrder(wiring).flatMap((stage) => stage.loops);
  return loops.map((loop) => loop.map((input) => wiring[input].connection));
}

/** Finds the algebraic loops of systems that have not yet taken a step, and how strong they are. */
export function analyseLoops(
  group: SystemGroup,
  options: Pick<CoSimulationOptions, 'connections' | 'time' | 'solver' | 'tolerance'>,
): LoopAnalysis {
  const { solver, tolerance = DEFAULT_TOLERANCE } = options;
  const time = options.time.start;
  const wiring = wire(group.members, options.connections);
  const looped = solveOrder(wiring).flatMap((stage) => stage.loops);
  const loops = algebraicLoops(group.members, options.connections);

  const consistent = new ConsistentInputs(group, wiring, { solver, tolerance });
  if (consistent.solve(time)) return { loops, spectralRadius: undefined };
  const { inputs, outputs } = consistent;
  const entries = loopJacobian(group, wiring, looped, { time, inputs, outputs });
  const radius = spectralRadius(entries, wiring.length);
  return { loops, spectralRadius: Number.isNaN(radius) ? Infinity : radius };
}
