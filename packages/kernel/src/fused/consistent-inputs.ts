import type {
  Flag,
  Index,
  LaneArray,
  Mask,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import {
  instantDependencies,
  MOST_SETTLING_ROUNDS,
  RESTART_SIZES,
  restartSpread,
} from '@couplet/core/internal';
import { SIZE_RULE, smallestScale, solveOrder, START_TIGHTENING } from '@couplet/core/internal';
import { norm } from '../solver/convergence.js';
import { QuasiNewton } from '../solver/quasi-newton.js';
import { statusCode, type KernelContext } from './context.js';
import type { CoupledSystems } from './coupled-systems.js';
import type { LaneScheme } from './lane-scheme.js';

const MOST_ITERATIONS = 300;

/**
 * Solves u = dispatch(g(t, x, u)) at the clock's time, stage by stage, as the orchestrator does.
 * All stages share one body of code, and one solver in which the inputs of the others stand still.
 */
export class ConsistentInputs {
  private readonly stageCount: number;
  private readonly stageOf: number[] = [];
  private readonly direct: number[];
  /** The inputs within loops: those that the solver finds, and those that are held. */
  private readonly looped: number[];
  private readonly heldInLoops: number[];
  private readonly outputs: LaneArray;
  private readonly stage: Variable;
  private readonly evaluate: () => void;

  /** `status` gets the reason in lanes that have no consistent inputs. */
  constructor(
    private readonly context: KernelContext,
    private readonly scheme: LaneScheme,
    private readonly systems: CoupledSystems,
    private readonly status: Variable,
  ) {
    const { lanes, layout } = context;
    const stages = solveOrder(layout.wiring);
    for (const [number, { direct, loops }] of stages.entries()) {
      for (const input of [...direct, ...loops.flat()]) this.stageOf[input] = number;
    }
    const inLoops = stages.flatMap(({ loops }) => loops.flat());
    this.stageCount = stages.length;
    this.direct = stages.flatMap(({ direct }) => direct);
    this.looped = inLoops.filter((input) => input < layout.continuous);
    this.heldInLoops = inLoops.filter((input) => input >= layout.continuous);
    this.outputs = lanes.array(layout.outputCount);
    this.stage = lanes.variable();
    this.evaluate = lanes.procedure(() => systems.readOutputs('readNow', this.outputs));
  }

  solve(): void {
    const { lanes } = this.context;
    if (this.stageCount === 0) return;
    lanes.loop((stage) => {
      this.stage.overwrite(lanes.fromIndex(stage));
      lanes.where(this.isSound(), () => {
        this.passOn(this.direct);
        const inLoops = [...this.looped, ...this.heldInLoops];
        const hasLoops = lanes.flag(false);
        lanes.eachRow(
          inLoops.map((input) => [input]),
          ([input]) => hasLoops.overwrite(hasLoops.get().or(this.isDue(input))),
        );
        lanes.where(hasLoops.get().and(this.isSound()), () => this.settle());
      });
    }, this.stageCount);
  }

  private isSound(): Mask {
    return this.status.get().eq(0);
  }

  private isDue(input: Index): Mask {
    const { lanes } = this.context;
    return lanes.fromIndex(lanes.lookUp(this.stageOf, input)).eq(this.stage.get());
  }

  /** Gives the stage's inputs among these the values of their sources. Returns where any changed. */
  private passOn(inputs: readonly number[]): Mask {
    const { lanes } = this.context;
    const { values } = this.scheme.inputs;
    const [hasChanged, isBroken] = [lanes.flag(false), lanes.flag(false)];
    if (inputs.length > 0) this.evaluate();
    this.systems.eachWire(inputs, (input, dispatch) => {
      const value = this.isDue(input).select(dispatch(this.outputs), values.get(input));
      hasChanged.overwrite(hasChanged.get().or(value.ne(values.get(input))));
      isBroken.overwrite(isBroken.get().or(value.isFinite().not()));
      values.set(input, value);
    });
    lanes.where(isBroken.get(), () => this.status.set(statusCode('non-finite')));
    return hasChanged.get();
  }

  /** Solves the loops for their continuous inputs, and again while the held ones change. */
  private settle(): void {
    const { lanes } = this.context;
    const goesOn = lanes.flag(lanes.active);
    const isSolved = lanes.flag(true);
    lanes.loop(() => {
      lanes.where(goesOn.get(), () => {
        if (this.looped.length > 0) this.solveFromAnyGuess(isSolved);
        goesOn.set(this.passOn(this.heldInLoops).and(this.isSound()));
      });
      lanes.breakUnlessAny(goesOn.get());
    }, MOST_SETTLING_ROUNDS);
    const hasFailed = goesOn.get().or(isSolved.get().not()).and(this.isSound());
    lanes.where(hasFailed, () => this.status.set(statusCode('no-consistent-start')));
  }

  private solveFromAnyGuess(isSolved: Flag): void {
    const { lanes, layout } = this.context;
    const { looped } = this;
    const { inputs, sizes } = this.scheme;
    const { tolerance } = sizes;
    const inputOf = (i: Index): Index => lanes.lookUp(looped, i);
    const given = lanes.arrayOf(looped.length, (i) => inputs.values.get(inputOf(i)));
    const unknowns = lanes.arrayOf(looped.length, (i) => given.get(i));
    const isAbsolute = lanes.flag(!tolerance.followsSize);
    const sizeOf = (i: Index): Value => {
      const own = sizes.peaks
        .get(inputOf(i))
        .gt(0)
        .select(sizes.of(inputOf(i)), 0);
      return isAbsolute.get().select(smallestScale(tolerance), own);
    };
    const solver = new QuasiNewton(lanes, {
      unknowns,
      dependencies: instantDependencies(layout.wiring, looped),
      mostIterations: MOST_ITERATIONS,
      writeSizes: (scales) => lanes.assign(scales, sizeOf),
    });
    const guesses = lanes.table(Float64Array.from([0, ...RESTART_SIZES]));
    const spreads = lanes.table(Float64Array.from(looped, restartSpread));
    const tries = 1 + RESTART_SIZES.length;
    isSolved.set(false);
    // A solution that is 0 up to rounding has no size to be relative to, so absolute tries follow.
    lanes.loop(
      (trip) => {
        const isLate = lanes.fromIndex(trip).ge(tries);
        const size = guesses.gather(lanes.fromIndex(trip).sub(isLate.select(tries, 0)));
        isAbsolute.overwrite(isAbsolute.get().or(isLate));
        lanes.where(isSolved.get().not(), () => {
          lanes.assign(unknowns, (i) =>
            size
              .ne(0)
              .and(this.isDue(inputOf(i)))
              .select(size.mul(spreads.gather(lanes.fromIndex(i))), given.get(i)),
          );
          const absolute = (i: Index): Value =>
            isAbsolute.get().select(tolerance.absolute, sizeOf(i).mul(tolerance.relative));
          this.solveFromGuess(solver, { given, absolute, isSolved });
        });
        lanes.breakUnlessAny(isSolved.get().not());
      },
      tolerance.followsSize ? 2 * tries : tries,
    );
  }

  /** One solve from the solver's unknowns. Sets `isSolved` where it meets the tolerance. */
  private solveFromGuess(
    solver: QuasiNewton,
    {
      given,
      absolute,
      isSolved,
    }: { given: LaneArray; absolute: (i: Index) => Value; isSolved: Flag },
  ): void {
    const { lanes } = this.context;
    const { looped } = this;
    const { values } = this.scheme.inputs;
    const { relative } = this.scheme.sizes.tolerance;
    const { unknowns } = solver;
    const tightening = Math.max(START_TIGHTENING, (16 * lanes.target.epsilon) / (relative || 1));
    const best = lanes.arrayOf(looped.length, (i) => given.get(i));
    const isSearching = lanes.flag(lanes.active);
    const firstNorm = lanes.variable();
    const passesLeft = lanes.variable(looped.length);
    const setInputs = (from: LaneArray): void =>
      lanes.each(looped.length, (i) => values.set(lanes.lookUp(looped, i), from.get(i)));
    solver.forget();
    solver.begin();
    lanes.loop(() => {
      lanes.breakUnlessAny(isSearching.get());
      lanes.where(isSearching.get(), () => {
        setInputs(unknowns);
        const residual = this.residual(unknowns, given);
        const length = norm(lanes, residual);
        firstNorm.set(solver.isAtFirstGuess().select(length, firstNorm.get()));
        const isWithin = (at: LaneArray, share: number): Mask =>
          lanes.every(looped.length, (i) => {
            // The solver's own rounding must not count against an input that is exactly 0.
            const isZero = residual.get(i).eq(unknowns.get(i)).and(firstNorm.get().isFinite());
            const least = isZero
              .select(firstNorm.get().mul(SIZE_RULE.rounding * relative), 0)
              .max(absolute(i));
            return residual.get(i).abs().le(at.get(i).abs().mulAdd(relative, least).mul(share));
          });
        // Far enough out, any mismatch passes a relative test, as that of u = u + 1 would.
        const isEarned = length.le(firstNorm.get().mul(START_TIGHTENING)).or(isWithin(given, 1));
        const isGood = isWithin(unknowns, 1).and(isEarned);
        lanes.where(isGood, () => {
          lanes.assign(best, (i) => unknowns.get(i));
          isSolved.set(true);
        });
        const isDone = isGood.and(isWithin(unknowns, tightening));
        // While some outputs of the guess are not finite, the others are passed on.
        const isFinite = lanes.every(looped.length, (i) => residual.get(i).isFinite());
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
    setInputs(best);
  }

  private residual(unknowns: LaneArray, given: LaneArray): LaneArray {
    const residual = this.context.lanes.array(unknowns.length);
    this.evaluate();
    this.systems.eachWire(this.looped, (input, dispatch, i) => {
      const source = this.isDue(input).select(dispatch(this.outputs), given.get(i));
      residual.overwrite(i, unknowns.get(i).sub(source));
    });
    return residual;
  }
}
