import type {
  Flag,
  Index,
  LaneArray,
  Lanes,
  Mask,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import { DenseInverse } from './dense-inverse.js';
import type { Dependencies, JacobianModel } from './jacobian-model.js';
import { Probes, type Iterates } from './probes.js';
import { SparseFactors } from './sparse-factors.js';

const LARGEST_DENSE = 24;
/** Where all loops are unrolled, the code that inverts a matrix grows with the cube of its size. */
const LARGEST_UNROLLED_DENSE = 10;
/** Newton's step must lower the next correction by this share of its length, or it is shortened. */
const SUFFICIENT_DECREASE = 0.2;

/** A step that makes the correction grow this much is cut to a tenth, and not just to a half. */
const WILD_GROWTH = 100;

/** An unknown is at least this share of its residual, or a difference would be lost in rounding. */
const LEAST_SHARE_OF_RESIDUAL = 1e-4;

/** A system of equations F(x) = 0 in each lane. */
export interface LaneProblem {
  readonly unknowns: LaneArray;
  readonly dependencies: Dependencies;
  readonly mostIterations: number;
  /** Writes code that sets the typical size of each unknown, or 0 where that is not known. */
  writeSizes(sizes: LaneArray): void;
}

/**
 * The quasi-Newton solver as a state machine, so that every lane can be at its own point in it. It
 * steps with what it knows of the Jacobian, and keeps that current by the update of Broyden, "A class
 * of methods for solving nonlinear simultaneous equations", 1965. Where that does badly it takes
 * damped Newton steps on differences, judged by the natural monotonicity test of Deuflhard, "Newton
 * Methods for Nonlinear Problems", 2004, which does not depend on the units of the equations.
 */
export class QuasiNewton implements Iterates {
  readonly unknowns: LaneArray;
  readonly base: LaneArray;
  readonly baseResidual: LaneArray;
  private readonly model: JacobianModel;
  private readonly probes: Probes;
  private readonly iteration: Variable;
  /** The share of Newton's step that is being tried. 0 while the Jacobian is not fresh. */
  private readonly damping: Variable;
  private readonly scale: LaneArray;
  /** What `review` gets, and what it gives. */
  private readonly residual: LaneArray;
  private readonly hasGivenUp: Flag;
  private readonly stepFromBase: () => void;
  private readonly review: () => void;
  readonly forget: () => void;

  constructor(
    private readonly lanes: Lanes,
    private readonly problem: LaneProblem,
  ) {
    const { unknowns, dependencies } = problem;
    const size = unknowns.length;
    this.unknowns = unknowns;
    this.base = lanes.array(size);
    this.baseResidual = lanes.array(size);
    this.residual = lanes.array(size);
    this.scale = lanes.array(size);
    this.iteration = lanes.variable();
    this.damping = lanes.variable();
    this.hasGivenUp = lanes.flag();
    this.probes = new Probes(lanes, dependencies, this);
    const isDense = size <= (lanes.target.indexesArrays ? LARGEST_DENSE : LARGEST_UNROLLED_DENSE);
    this.model = isDense ? new DenseInverse(lanes, size) : new SparseFactors(lanes, dependencies);
    const step = (): void =>
      this.correct(this.baseResidual, (i, change) => unknowns.set(i, this.base.get(i).sub(change)));
    this.stepFromBase = isDense ? step : lanes.procedure(step);
    this.forget = lanes.seldom(() => this.model.reset());
    this.review = this.writeReview();
  }

  /** Begins a solve from the unknowns as they stand. */
  begin(): void {
    this.iteration.set(0);
  }

  isAtFirstGuess(): Mask {
    return this.iteration.get().eq(0);
  }

  /**
   * Moves the unknowns of the lanes `unsolved` to the next point to evaluate. `isBroken` has the
   * lanes whose residual means nothing. Returns the lanes that have given up.
   */
  advance(unsolved: Mask, residual: LaneArray, isBroken: Mask): Mask {
    const { lanes } = this;
    const isRoutine = this.isAtFirstGuess().andNot(isBroken);
    const hasGivenUp = lanes.flag(false);
    lanes.where(unsolved.andNot(isRoutine), () => {
      const spoilt = isBroken.select(Infinity, 0);
      lanes.each(residual.length, (i) => this.residual.overwrite(i, residual.get(i).add(spoilt)));
      this.review();
      hasGivenUp.set(this.hasGivenUp.get());
    });
    lanes.whereMostlyAll(unsolved.and(isRoutine), () => {
      this.moveBase(residual);
      this.stepFromBase();
      this.iteration.set(1);
    });
    return hasGivenUp.get();
  }

  /** Gives `use` each element of the step that the solver would take from this residual. */
  correct(residual: LaneArray, use: (unknown: Index, step: Value) => void): void {
    this.model.solve(residual, use);
  }

  private moveBase(residual: LaneArray): void {
    this.lanes.assign(this.base, (i) => this.unknowns.get(i));
    this.lanes.assign(this.baseResidual, (i) => residual.get(i));
  }

  /** Decides how to go on from any evaluation but a solve's first. */
  private writeReview(): () => void {
    const { lanes, probes, iteration, damping } = this;
    const steps = lanes.flag();
    const rebuild = lanes.seldom(() => this.model.rebuild(probes));
    return lanes.procedure(() => {
      steps.overwrite(false);
      this.hasGivenUp.overwrite(
        iteration.get().eq(0).or(iteration.get().ge(this.problem.mostIterations)),
      );
      // The first review of a solve clears what the last solve has left.
      lanes.where(iteration.get().eq(1), () => {
        probes.cancel();
        damping.set(0);
      });
      const isProbing = probes.isUnderWay();
      lanes.where(isProbing.andNot(this.hasGivenUp.get()), () => {
        lanes.compactly(() => probes.record(this.residual));
        lanes.where(probes.isUnderWay().not(), () => {
          rebuild();
          damping.set(1);
          steps.set(true);
        });
      });
      lanes.where(isProbing.or(this.hasGivenUp.get()).not(), () => this.weighStep(steps));
      lanes.where(steps.get(), () => this.stepFromBase());
    });
  }

  /** Decides from the residual what to do after a step. */
  private weighStep(steps: Flag): void {
    const { lanes, residual, unknowns, base, baseResidual, iteration, damping, scale } = this;
    const size = unknowns.length;
    this.problem.writeSizes(scale);
    lanes.assign(scale, (i) => {
      const own = base
        .get(i)
        .abs()
        .max(baseResidual.get(i).abs().mul(LEAST_SHARE_OF_RESIDUAL))
        .max(scale.get(i));
      return own.gt(0).select(own, 1);
    });
    const inverse = lanes.arrayOf(size, (i) => scale.get(i).reciprocal());
    const merit = (vector: LaneArray): Value =>
      lanes.reduce(size, 0, (sum, i) => {
        const scaled = vector.get(i).mul(inverse.get(i));
        return scaled.mulAdd(scaled, sum);
      });
    const before = merit(baseResidual);
    const ratio = lanes.variable(merit(residual).div(before));
    const isGood = ratio.get().lt(this.model.expectedContraction ** 2);
    const isNewton = damping.get().gt(0).andNot(isGood);
    this.hasGivenUp.set(before.isFinite().not());
    iteration.increase(1);

    lanes.whereMostlyAll(isGood, () => {
      const step = lanes.arrayOf(size, (i) => unknowns.get(i).sub(base.get(i)));
      const change = lanes.arrayOf(size, (i) => residual.get(i).sub(baseResidual.get(i)));
      const weights = lanes.arrayOf(size, (i) => inverse.get(i).mul(inverse.get(i)));
      this.model.learn({ step, change, weights });
      this.moveBase(residual);
      damping.set(0);
      steps.set(true);
    });
    lanes.compactly(() => {
      lanes.where(isNewton, () => {
        const [first, next] = [baseResidual, residual].map((vector) => {
          const step = lanes.array(size);
          this.correct(vector, (i, value) => step.overwrite(i, value));
          return merit(step);
        });
        ratio.set(next.div(first));
      });
      const isBetter = ratio.get().lt(damping.get().mulAdd(-SUFFICIENT_DECREASE, 1));
      lanes.where(isNewton.andNot(isBetter), () => {
        const cut = ratio
          .get()
          .lt(WILD_GROWTH ** 2)
          .select(0.5, 0.1);
        lanes.assign(unknowns, (i) => unknowns.get(i).sub(base.get(i)).mulAdd(cut, base.get(i)));
        damping.set(damping.get().mul(cut));
      });
      lanes.where(isGood.or(isNewton.andNot(isBetter)).not(), () => {
        // A guess may sit on a singular point, as an empty tank's does: probe the first step's end.
        const leavesGuess = iteration
          .get()
          .eq(2)
          .and(ratio.get().lt(WILD_GROWTH ** 2));
        lanes.where(isBetter.or(leavesGuess), () => this.moveBase(residual));
        this.probes.start((i) => scale.get(i).max(base.get(i).abs()));
      });
    });
  }
}
