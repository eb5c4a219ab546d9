import type { MonitorEvent } from '../contracts/options.js';
import type { NonlinearProblem, SolveResult, SolverSession } from '../contracts/solver.js';

export type Monitor = (event: MonitorEvent) => void;

/** Runs a solve, and tells the monitor, if there is one, of its iterations and its end. */
export function solveWatched(
  session: SolverSession,
  problem: NonlinearProblem,
  unknowns: Float64Array,
  { start, end, monitor }: { start: number; end: number; monitor: Monitor | undefined },
): SolveResult {
  if (!monitor) return session.solve(problem, unknowns);
  const watched: NonlinearProblem = {
    ...problem,
    monitor: (iteration, residualNorm) =>
      monitor({ kind: 'iteration', start, end, iteration, residualNorm }),
  };
  const { reason, iterations } = session.solve(watched, unknowns);
  monitor({ kind: 'stop', start, end, reason, iterations });
  return { reason, iterations };
}
