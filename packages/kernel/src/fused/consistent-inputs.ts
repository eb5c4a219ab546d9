import type { Flag, LaneArray, Variable } from '@couplet/compiler/internal/lanes';
import { instantDependencies, RESTART_SIZES, restartSpread } from '@couplet/core/internal';
import { solveOrder, START_TIGHTENING, type Wiring } from '@couplet/core/internal';
import { eachComponentConverged, norm } from '../solver/convergence.js';
import { QuasiNewton } from '../solver/quasi-newton.js';
import { statusCode, type KernelContext } from './context.js';
import type { CoupledSystems } from './coupled-systems.js';

/** What the search for consistent inputs works on. */
export interface Instant {
  readonly wiring: Wiring;
  readonly systems: CoupledSystems;
  readonly values: LaneArray;
  /** Gets the reason, in lanes that have no consistent inputs. */
  readonly status: Variable;
}

/** One solve of some loops from the solver's unknowns. Sets `isSolved` where it meets the tolerance. */
function solveFromGuess(
  { lanes, job }: KernelContext,
  { systems, values }: Instant,
  loops: { inputs: readonly number[]; solver: QuasiNewton; given: LaneArray; isSolved: Flag },
): void {
  const { inputs, solver, given, isSolved } = loops;
  const { unknowns } = solver;
  const { tolerance } = job.settings;
  const tight = {
    absolute: START_TIGHTENING * tolerance.absolute,
    relative: Math.max(START_TIGHTENING * tolerance.relative, 16 * lanes.target.epsilon),
  };
  const best = lanes.array(inputs.length);
  const isSearching = lanes.flag(lanes.active);
  const firstNorm = lanes.variable();
  const passesLeft = lanes.variable(inputs.length);
  solver.forget();
  solver.begin();
  lanes.loop(() => {
    lanes.breakUnlessAny(isSearching.get());
    lanes.where(isSearching.get(), () => {
      for (const [i, input] of inputs.entries()) values.set(input, unknowns.get(i));
      const residual = lanes.array(inputs.length);
      for (const [i, input] of inputs.entries()) {
        residual.overwrite(i, unknowns.get(i).sub(systems.dispatchNow(input)));
      }
      const isClose = eachComponentConverged(lanes, unknowns, residual, tolerance);
      firstNorm.set(solver.isAtFirstGuess().select(norm(lanes, residual), firstNorm.get()));
      // Far enough out, any mismatch passes a relative test, as that of u = u + 1 would.
      const hasFallen = norm(lanes, residual).le(firstNorm.get().mul(START_TIGHTENING));
      const isEarned = hasFallen.or(eachComponentConverged(lanes, given, residual, tolerance));
      lanes.where(isClose.and(isEarned), () => {
        lanes.assign(best, (i) => unknowns.get(i));
        isSolved.set(true);
      });
      const isTight = eachComponentConverged(lanes, unknowns, residual, tight);
      const isDone = isClose.and(isEarned).and(isTight);
      // While some outputs of the guess are not finite, the others are passed on.
      const isFinite = lanes.every(inputs.length, (i) => residual.get(i).isFinite());
      const isOutside = solver.isAtFirstGuess().andNot(isFinite).and(passesLeft.get().gt(0));
      lanes.where(isOutside, () => {
        lanes.assign(unknowns, (i) =>
          unknowns.get(i).sub(residual.get(i).isFinite().select(residual.get(i), 0)),
        );
        passesLeft.increase(-1);
      });
      const hasGivenUp = solver.advance(isDone.or(isOutside).not(), residual, isFinite.not());
      isSearching.set(isDone.or(hasGivenUp).not());
    });
  });
  for (const [i, input] of inputs.entries()) values.set(input, best.get(i));
}

function solveLoops(context: KernelContext, instant: Instant, inputs: readonly number[]): void {
  const { lanes, job } = context;
  const unknowns = lanes.array(inputs.length);
  const dependencies = instantDependencies(instant.wiring, inputs);
  const solver = new QuasiNewton(lanes, unknowns, dependencies, job.settings.tolerance);
  const isSolved = lanes.flag(false);
  const sizes = lanes.table(Float64Array.from(RESTART_SIZES));
  for (const [i, input] of inputs.entries()) unknowns.overwrite(i, instant.values.get(input));
  const given = lanes.arrayOf(inputs.length, (i) => unknowns.get(i));
  lanes.loop((attempt) => {
    lanes.where(isSolved.get().not(), () => {
      solveFromGuess(context, instant, { inputs, solver, given, isSolved });
    });
    lanes.breakUnlessAny(isSolved.get().not());
    const size = sizes.gather(lanes.fromIndex(attempt));
    for (const [i, input] of inputs.entries())
      unknowns.overwrite(i, size.mul(restartSpread(input)));
  }, 1 + RESTART_SIZES.length);
  lanes.where(isSolved.get().not(), () => instant.status.set(statusCode('no-consistent-start')));
}

/** Solves u = dispatch(g(t, x, u)) at the clock's time, loop by loop, as the orchestrator does. */
export function findConsistentInputs(context: KernelContext, instant: Instant): void {
  const { lanes } = context;
  const { systems, values, status } = instant;
  for (const { direct, loops } of solveOrder(instant.wiring)) {
    const solveStage = lanes.procedure(() => {
      for (const input of direct) values.set(input, systems.dispatchNow(input));
      const broken = direct.map((input) => values.get(input).isFinite().not());
      const isBroken = broken.reduce((any, next) => any.or(next), lanes.mask(false));
      lanes.where(isBroken, () => status.set(statusCode('non-finite')));
      if (loops.length === 0) return;
      lanes.where(isBroken.not(), () => solveLoops(context, instant, loops.flat()));
    });
    lanes.where(status.get().eq(0), solveStage);
  }
}
