import type { Breakdown } from '../driver.js';
import { backtrack, findRise, isAsPredicted } from '../line-search.js';
import { DifferenceJacobian } from '../linear/difference-jacobian.js';
import type { Sparsity } from '../linear/sparsity.js';
import { Point } from '../point.js';
import type { ScaledProblem } from '../scaled-problem.js';
import { addScaled, magnitude, norm, relativeSize } from '../vectors.js';
import type { InverseModel } from './inverse-model.js';
import type { Rebuild } from './rebuild.js';

/** Difference steps, relative to each unknown's magnitude. */
const SHORTEST_DIFFERENCE = 1e-7;
const LONGEST_DIFFERENCE = 3e-2;
/** Multiples of the identity that make a singular Jacobian usable. */
const SHIFTS = [1e-4, 1];
/** Steps that a solve may take uphill, to get over a jump or out of a local minimum. */
const UPHILL_STEPS = 3;
/** The longest of them, relative to each unknown's magnitude or its residual. */
const LONGEST_UPHILL_STEP = 4;
/** Stricter than Armijo's usual constant, which lets a square root swing from side to side. */
const SUFFICIENT_DECREASE = 0.2;

/** Steps that may pass without halving the least residual, before the strategy changes. */
const MOST_SLOW_STEPS = 10;
/**
 * What is tried in turn where steps make little progress or cycle: differences shorter than the
 * scale suggests, and then judging progress by the residual.
 */
const STRATEGIES = [
  { differenceFactor: 1, isNatural: true },
  { differenceFactor: 1e-3, isNatural: true },
  { differenceFactor: 1, isNatural: false },
];

/**
 * Damped Newton steps on a difference Jacobian. Progress is judged by the size of the next Newton
 * correction (the natural monotonicity test), which, unlike the residual's norm, does not
 * depend on the units of the equations. Deuflhard, "Newton Methods for Nonlinear Problems",
 * Springer, 2004, section 3.3.
 */
export class DifferenceRebuild implements Rebuild {
  readonly cost: number;
  readonly improvesModel = true;
  isNearlyLinear = false;
  private jacobian: DifferenceJacobian | undefined;
  private readonly trial: Point;
  /** J⁻¹F at the current point: the step is against it. */
  private readonly correction: Float64Array;
  private readonly scratch: Float64Array;
  private uphillStepsLeft = UPHILL_STEPS;
  private normToHalve = Infinity;
  private slowSteps = 0;
  private strategyChanges = 0;

  constructor(
    private readonly sparsity: Sparsity,
    private readonly model: InverseModel,
  ) {
    const size = sparsity.rowsOf.length;
    this.cost = sparsity.groups.length + 2;
    this.trial = new Point(size);
    this.correction = new Float64Array(size);
    this.scratch = new Float64Array(size);
  }

  begin(): void {
    this.uphillStepsLeft = UPHILL_STEPS;
    this.normToHalve = Infinity;
    this.strategyChanges = 0;
  }

  step(problem: ScaledProblem, current: Point, noise: number): Breakdown | undefined {
    const jacobian = (this.jacobian ??= new DifferenceJacobian(this.sparsity));
    this.model.reset();
    this.isNearlyLinear = false;
    this.reviewStrategy(current);
    const fitting =
      this.strategy.differenceFactor *
      Math.min(Math.max(Math.sqrt(noise), SHORTEST_DIFFERENCE), LONGEST_DIFFERENCE);
    // Outputs that are rounded show no noise, and no slope either, over a short difference.
    const longer = Math.min(Math.max(30 * fitting, 1e-3), LONGEST_DIFFERENCE);
    const shorter = fitting / 1000;
    for (const difference of [fitting, shorter, longer]) {
      jacobian.measure(problem, current, difference);
      if (this.descend(problem, current, jacobian, 0)) return undefined;
    }
    if (SHIFTS.some((shift) => this.descend(problem, current, jacobian, shift))) return undefined;
    return this.stepUphill(problem, current, jacobian);
  }

  private get strategy(): (typeof STRATEGIES)[number] {
    return STRATEGIES[this.strategyChanges % STRATEGIES.length];
  }

  private reviewStrategy(current: Point): void {
    if (current.norm < this.normToHalve / 2) {
      this.normToHalve = current.norm;
      this.slowSteps = 0;
    } else if (++this.slowSteps % MOST_SLOW_STEPS === 0) {
      this.strategyChanges++;
    }
  }

  /** Moves along the Newton direction, as far as that is progress. False if it never is. */
  private descend(
    problem: ScaledProblem,
    current: Point,
    jacobian: DifferenceJacobian,
    shift: number,
  ): boolean {
    const { trial, correction } = this;
    if (!this.findCorrection(current, jacobian, shift)) return false;
    const firstLevel = this.levelOf(current, current, jacobian);
    let merit = 1;
    const tried: number[] = [];
    const meritAt = (length: number): number => {
      if (!problem.probe(trial, current, -length, correction)) return Infinity;
      tried.push(length);
      const level = problem.isSolvedBy(trial) ? 0 : this.levelOf(trial, current, jacobian);
      return (merit = (level / firstLevel) ** 2);
    };
    const minlambda = Math.min(1e-2, 1e-9 / relativeSize(correction, current.x));
    const rules = { alpha: SUFFICIENT_DECREASE, order: 2, max_it: 40, minlambda };
    const length = backtrack(meritAt, -2, 1, rules);
    if (length === undefined) return false;
    this.isNearlyLinear = length === 1 && merit < 0.25;
    this.model.reset(jacobian);

    // A step that goes just as predicted, where a longer one failed, is short of a kink or a jump,
    // as where a limiter engages. More such steps would only creep up on it, so go past it.
    const refused = tried.at(-2);
    if (refused && isAsPredicted(length, merit)) {
      const beyond = findRise(meritAt, length, refused);
      if (!problem.probe(trial, current, -beyond, correction)) return false;
    }
    current.copy(trial);
    return true;
  }

  private stepUphill(
    problem: ScaledProblem,
    current: Point,
    jacobian: DifferenceJacobian,
  ): Breakdown | undefined {
    const isRegular = this.findCorrection(current, jacobian, 0);
    if (this.uphillStepsLeft-- <= 0) return isRegular ? 'line-search-failed' : 'singular-jacobian';
    // A correction far longer than the residual comes from a Jacobian that is all but singular.
    const direction = isRegular ? this.correction : current.f;
    const longest = LONGEST_UPHILL_STEP * Math.max(1, relativeSize(current.f, current.x));
    const length = Math.min(1, longest / relativeSize(direction, current.x));
    addScaled(this.trial.x, current.x, -length, direction);
    if (!problem.evaluateOrRetreat(this.trial, current)) return 'non-finite-residual';
    current.copy(this.trial);
    return undefined;
  }

  private findCorrection(current: Point, jacobian: DifferenceJacobian, shift: number): boolean {
    if (!jacobian.factorise(shift)) return false;
    this.correction.set(current.f);
    jacobian.solve(this.correction);
    return norm(this.correction) < Infinity;
  }

  /** How far a point is from the solution: its Newton correction, relative to the unknowns. */
  private levelOf(point: Point, current: Point, jacobian: DifferenceJacobian): number {
    const { scratch } = this;
    if (!this.strategy.isNatural) return point.norm;
    scratch.set(point.f);
    jacobian.solve(scratch);
    for (let i = 0; i < scratch.length; i++) scratch[i] /= magnitude(current.x[i]);
    return norm(scratch);
  }
}
