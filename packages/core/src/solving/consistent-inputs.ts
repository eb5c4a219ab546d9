import type { Tolerance } from '../contracts/options.js';
import type { NonlinearProblem, NonlinearSolver } from '../contracts/solver.js';
import type { SystemGroup } from '../contracts/system.js';
import { instantDependencies } from '../coupling/dependencies.js';
import { solveOrder, type Stage } from '../coupling/solve-order.js';
import { countOf, dispatch, type Wiring } from '../coupling/wiring.js';
import { describeStop, type AttemptFailure } from '../stepping/failure.js';
import { norm, smallestScale, worstComponent, type WorstComponent } from './convergence.js';
import { SIZE_RULE } from './signal-size.js';
import { solveWatched, type Monitor } from './monitoring.js';

/**
 * Where a loop cannot be solved from the inputs as they stand, which may lie outside a formula's
 * domain or on a singular point, the search starts again from values of these sizes.
 */
export const RESTART_SIZES = [1, -1, 0.1, -0.1, 10, -10, 1e3, 1e-3, 1e5] as const;

/** The values of a restart differ a little, so that no difference of two inputs is zero. */
export function restartSpread(input: number): number {
  const goldenRatio = (1 + Math.sqrt(5)) / 2;
  return 1 - ((input * goldenRatio) % 1) / 4;
}

/** An error at the start is carried into every later step, so the solve aims this much lower. */
export const START_TIGHTENING = 1e-3;

/** Discrete signals that still change after this many rounds are taken never to settle. */
export const MOST_SETTLING_ROUNDS = 100;

/** While some outputs are not finite, passes the others on, as they may be what those lack. */
function enterDomain(
  problem: NonlinearProblem,
  unknowns: Float64Array,
  residual: Float64Array,
): void {
  problem.residual(unknowns, residual);
  for (let pass = 0; pass < unknowns.length && !residual.every(Number.isFinite); pass++) {
    for (const [i, gap] of residual.entries()) {
      if (Number.isFinite(gap)) unknowns[i] -= gap;
    }
    problem.residual(unknowns, residual);
  }
}

/** Scales the inputs that are 0, as their sources are, by what the others' sources make of them. */
function scaleZeros(
  problem: NonlinearProblem,
  unknowns: Float64Array,
  residual: Float64Array,
  scale: Float64Array,
): void {
  if (!scale.includes(0)) return;
  const passedOn = unknowns.map((value, i) => value - residual[i]);
  const gaps = new Float64Array(unknowns.length);
  problem.residual(passedOn, gaps);
  // One pass may overshoot by far, as through an exponential, so it only ever lowers the scale.
  for (const i of scale.keys()) scale[i] ||= Math.min(1, Math.abs(gaps[i]) || 1);
}

/** Solves u = dispatch(g(t, x, u)) at one instant, loop by loop. */
export class ConsistentInputs {
  readonly inputs: Float64Array;
  /** The outputs for `inputs`, after a successful `solve`. */
  readonly outputs: Float64Array;
  /** The size of each input so far, or 0. The caller keeps it up to date. */
  readonly sizes: Float64Array;
  private readonly stages: Stage[];

  constructor(
    private readonly group: SystemGroup,
    private readonly wiring: Wiring,
    private readonly method: { solver: NonlinearSolver; tolerance: Tolerance; monitor?: Monitor },
  ) {
    this.stages = solveOrder(wiring);
    this.inputs = Float64Array.from(
      group.members.flatMap((member) => member.inputGuesses ?? member.inputs.map(() => 0)),
    );
    this.sizes = new Float64Array(wiring.length);
    this.outputs = new Float64Array(countOf(group.members, 'outputs'));
  }

  /** Improves `inputs` in place. Returns what went wrong, if anything did. */
  solve(time: number): AttemptFailure | undefined {
    for (const { direct, loops } of this.stages) {
      const failed = this.passOn(time, direct) ?? this.settle(time, loops.flat());
      if (failed) return failed;
    }
    this.group.evaluate(time, this.inputs, this.outputs);
    return undefined;
  }

  /** Gives these inputs the values of their sources. */
  private passOn(time: number, indices: readonly number[]): AttemptFailure | undefined {
    if (indices.length === 0) return undefined;
    this.group.evaluate(time, this.inputs, this.outputs);
    for (const input of indices) {
      const value = dispatch(this.wiring[input], this.outputs);
      if (!Number.isFinite(value)) {
        const { connection } = this.wiring[input];
        return { reason: 'non-finite', cause: `an output is ${value}`, connection };
      }
      this.inputs[input] = value;
    }
    return undefined;
  }

  /** Solves loops for their continuous inputs, and again while the discrete ones change. */
  private settle(time: number, looped: readonly number[]): AttemptFailure | undefined {
    const held = looped.filter((input) => this.wiring[input].held);
    const continuous = looped.filter((input) => !this.wiring[input].held);
    for (let round = 1; ; round++) {
      const before = held.map((input) => this.inputs[input]);
      const unsolved = this.solveFromAnyGuess(time, continuous);
      const failed = this.passOn(time, held);
      if (failed) return failed;
      const changed = held.find((input, i) => this.inputs[input] !== before[i]);
      if (changed === undefined) return unsolved;
      if (round === MOST_SETTLING_ROUNDS) {
        const { connection } = this.wiring[changed];
        return { reason: 'no-convergence', cause: 'a discrete signal never settles', connection };
      }
    }
  }

  private solveFromAnyGuess(time: number, looped: readonly number[]): AttemptFailure | undefined {
    if (looped.length === 0) return undefined;
    const given = Float64Array.from(looped, (input) => this.inputs[input]);
    const { tolerance } = this.method;
    const failed = this.tryGuesses(time, looped, given, tolerance);
    if (!failed || !tolerance.followsSize) return failed;
    // A solution that is 0 up to rounding has no size to be relative to.
    return this.tryGuesses(time, looped, given, { ...tolerance, followsSize: false });
  }

  private tryGuesses(
    time: number,
    looped: readonly number[],
    given: Float64Array,
    tolerance: Tolerance,
  ): AttemptFailure | undefined {
    const failed = this.solveFrom(time, looped, given.slice(), { given, tolerance });
    if (!failed) return undefined;
    for (const size of RESTART_SIZES) {
      const guess = Float64Array.from(looped, (input) => size * restartSpread(input));
      if (!this.solveFrom(time, looped, guess, { given, tolerance })) return undefined;
    }
    return failed;
  }

  private solveFrom(
    time: number,
    looped: readonly number[],
    unknowns: Float64Array,
    { given, tolerance }: { given: Float64Array; tolerance: Tolerance },
  ): AttemptFailure | undefined {
    const { solver, monitor } = this.method;
    const { followsSize, relative } = tolerance;
    const scale = new Float64Array(looped.length);
    const absolute = Float64Array.from(looped, (input) =>
      followsSize ? relative * this.sizes[input] : tolerance.absolute,
    );
    const allowed = new Float64Array(looped.length);
    const worstOf = (values: Float64Array, residual: Float64Array): WorstComponent => {
      for (let i = 0; i < values.length; i++)
        allowed[i] = relative * Math.abs(values[i]) + absolute[i];
      return worstComponent(residual, allowed);
    };
    const problem: NonlinearProblem = {
      scale,
      dependencies: () => instantDependencies(this.wiring, looped),
      residual: (values, residual) => {
        for (const [i, input] of looped.entries()) this.inputs[input] = values[i];
        this.group.evaluate(time, this.inputs, this.outputs);
        for (const [i, input] of looped.entries()) {
          residual[i] = values[i] - dispatch(this.wiring[input], this.outputs);
        }
      },
      converged: (values, residual) => worstOf(values, residual).excess <= START_TIGHTENING,
    };

    const residual = new Float64Array(looped.length);
    enterDomain(problem, unknowns, residual);
    for (const [i, value] of unknowns.entries()) {
      const sourceSize = Number.isFinite(residual[i]) ? Math.abs(value - residual[i]) : 0;
      const least = followsSize ? this.sizes[looped[i]] : smallestScale(tolerance);
      scale[i] = Math.max(least, Math.abs(value), sourceSize);
    }
    if (followsSize) {
      scaleZeros(problem, unknowns, residual, scale);
      for (const i of scale.keys()) absolute[i] ||= SIZE_RULE.rounding * scale[i];
    }
    const firstNorm = norm(residual);
    const session = solver.open(looped.length);
    try {
      const result = solveWatched(session, problem, unknowns, { start: time, end: time, monitor });
      problem.residual(unknowns, residual);
      // Far enough out, any mismatch passes a relative test, as that of u = u + 1 would.
      const isEarned =
        norm(residual) <= START_TIGHTENING * firstNorm || worstOf(given, residual).excess <= 1;
      const { index, excess } = worstOf(unknowns, residual);
      if (isEarned && excess <= 1) return undefined;
      return {
        reason: 'no-convergence',
        cause: describeStop(solver, result, residual[index]),
        connection: this.wiring[looped[index]].connection,
      };
    } finally {
      session.dispose?.();
    }
  }
}
