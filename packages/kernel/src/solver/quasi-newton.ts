import type {
  Flag,
  LaneArray,
  Lanes,
  Mask,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import type { Tolerance } from '@couplet/core';
import { SCALE_DECAY, smallestScale } from '@couplet/core/internal';
import { DenseInverse } from './dense-inverse.js';
import type { Dependencies, JacobianModel } from './jacobian-model.js';
import { Probes, type Iterates } from './probes.js';
import { SparseFactors } from './sparse-factors.js';

const LARGEST_DENSE = 24;
/** Where all loops are unrolled, the code that inverts a matrix grows with the cube of its size. */
const LARGEST_UNROLLED_DENSE = 10;
const MOST_ITERATIONS = 50;
/** Newton's step must lower the squared residual by this factor, or it is halved. */
const SUFFICIENT_DECREASE = 1 - 1e-4;

/**
 * The quasi-Newton solver as a state machine, so that every lane can be at its own point in it. It
 * steps with what it knows of the Jacobian. Where that does badly it rebuilds by differences, and
 * where Newton's step does badly it backtracks.
 */
export class QuasiNewton implements Iterates {
  readonly base: LaneArray;
  readonly baseResidual: LaneArray;
  private readonly model: JacobianModel;
  private readonly probes: Probes;
  private readonly iteration: Variable;
  /** The iteration at which the Jacobian was last rebuilt, or moved on by backtracking. */
  private readonly newtonIteration: Variable;
  private readonly scale: LaneArray;
  /** What `review` gets, and what it gives. */
  private readonly residual: LaneArray;
  private readonly hasGivenUp: Flag;
  private readonly review: () => void;
  readonly forget: () => void;

  constructor(
    private readonly lanes: Lanes,
    readonly unknowns: LaneArray,
    dependencies: Dependencies,
    private readonly tolerance: Tolerance,
  ) {
    const size = unknowns.length;
    this.base = lanes.array(size);
    this.baseResidual = lanes.array(size);
    this.residual = lanes.array(size);
    this.scale = lanes.array(size);
    this.iteration = lanes.variable();
    this.newtonIteration = lanes.variable();
    this.hasGivenUp = lanes.flag();
    this.probes = new Probes(lanes, dependencies, this);
    this.model =
      size <= (lanes.target.indexesArrays ? LARGEST_DENSE : LARGEST_UNROLLED_DENSE)
        ? new DenseInverse(lanes, size)
        : new SparseFactors(lanes, dependencies);
    this.forget = lanes.procedure(() => lanes.compactly(() => this.reset()));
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

  private reset(): void {
    this.model.reset();
    this.lanes.assign(this.scale, () => smallestScale(this.tolerance));
  }

  private moveBase(residual: LaneArray): void {
    this.lanes.assign(this.base, (i) => this.unknowns.get(i));
    this.lanes.assign(this.baseResidual, (i) => residual.get(i));
  }

  private stepFromBase(): void {
    const step = this.model.solve(this.baseResidual);
    this.lanes.assign(this.unknowns, (i) => this.base.get(i).sub(step.get(i)));
  }

  /** All but a solve's first step. An iteration of 1 is one that has not been here before. */
  private writeReview(): () => void {
    const { lanes, probes, iteration, newtonIteration } = this;
    const steps = lanes.flag();
    const rebuild = lanes.procedure(() => lanes.compactly(() => this.model.rebuild(probes)));
    return lanes.procedure(() => {
      steps.overwrite(false);
      this.hasGivenUp.overwrite(iteration.get().eq(0).or(iteration.get().ge(MOST_ITERATIONS)));
      lanes.where(iteration.get().eq(1), () => {
        probes.cancel();
        newtonIteration.set(0);
      });
      const isProbing = probes.isUnderWay();
      lanes.where(isProbing.andNot(this.hasGivenUp.get()), () => {
        lanes.compactly(() => probes.record(this.residual));
        lanes.where(probes.isUnderWay().not(), () => {
          rebuild();
          newtonIteration.set(iteration.get());
          steps.set(true);
        });
      });
      lanes.where(isProbing.or(this.hasGivenUp.get()).not(), () => this.weighStep(steps));
      lanes.where(steps.get(), () => this.stepFromBase());
    });
  }

  /** Decides from the residual what to do after a step. */
  private weighStep(steps: Flag): void {
    const { lanes, residual, unknowns, base, baseResidual, iteration, scale } = this;
    const size = unknowns.length;
    const least = smallestScale(this.tolerance);
    lanes.assign(scale, (i) => base.get(i).abs().max(scale.get(i).mul(SCALE_DECAY)).max(least));
    const weights = lanes.arrayOf(size, (i) => scale.get(i).mul(scale.get(i)).reciprocal());
    const merit = (vector: LaneArray): Value =>
      lanes.reduce(size, 0, (sum, i) =>
        vector.get(i).mul(vector.get(i)).mulAdd(weights.get(i), sum),
      );
    const [before, after] = [merit(baseResidual), merit(residual)];
    const isGood = after.lt(before.mul(this.model.expectedContraction ** 2));
    const isBetter = after.lt(before.mul(SUFFICIENT_DECREASE));
    const backtracks = iteration.get().eq(this.newtonIteration.get()).andNot(isBetter);
    this.hasGivenUp.set(before.isFinite().not());
    iteration.increase(1);

    lanes.whereMostlyAll(isGood, () => {
      const step = lanes.arrayOf(size, (i) => unknowns.get(i).sub(base.get(i)));
      const change = lanes.arrayOf(size, (i) => residual.get(i).sub(baseResidual.get(i)));
      this.model.learn({ step, change, weights });
      this.moveBase(residual);
      steps.set(true);
    });
    lanes.compactly(() => {
      lanes.where(backtracks, () => {
        lanes.assign(unknowns, (i) => unknowns.get(i).add(base.get(i)).mul(0.5));
        this.newtonIteration.set(iteration.get());
      });
      lanes.where(isGood.or(backtracks).not(), () => {
        // A guess may sit on a singular point, as an empty tank's does: probe the first step's end.
        const leavesGuess = iteration.get().eq(2).and(after.isFinite());
        lanes.where(isBetter.or(leavesGuess), () => this.moveBase(residual));
        this.probes.start((i) =>
          scale.get(i).max(base.get(i).abs()).max(baseResidual.get(i).abs()),
        );
      });
    });
  }
}
