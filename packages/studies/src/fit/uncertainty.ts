// The covariance s² (JᵀJ)⁻¹ of the model linearised at its best fit: Seber and Wild, Nonlinear
// Regression (1989), chapter 2.
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { differenceSteps, jacobianAt, type Jacobian } from './jacobian.js';
import { dot, norm, runTogether, type LeastSquares } from './least-squares.js';
import type { Minimum } from './levenberg-marquardt.js';

/** An effect counts only if it is this many times the error of the model, and of its differences. */
const LEAST_SIGNAL_TO_NOISE = 4;
/** With columns of length 1, a smaller singular value may be due to the model's tolerance alone. */
const LEAST_SINGULAR_VALUE = 1e-6;
/** An unknown takes part in a direction if it has this much of it. */
const LEAST_PART = 0.03;

/** What the data say of the unknowns, which are given by their indices. */
export interface Uncertainty {
  /** Those that change no residual. */
  readonly withoutEffect: readonly number[];
  /** Groups in which some change of all together changes no residual. */
  readonly inseparable: readonly (readonly number[])[];
  /** The other free ones. */
  readonly determined: readonly number[];
  /** (JᵀJ)⁻¹ for two determined unknowns, in the unit cube. */
  inverseCurvature(one: number, other: number): number;
  /** The measurements, less the independent unknowns. */
  readonly freedom: number;
}

/** Looks at the unknowns that are `free`, with the others held where they are. */
export async function uncertaintyAt(
  problem: LeastSquares,
  best: Minimum,
  free: readonly number[],
): Promise<Uncertainty> {
  const steps = differenceSteps(problem, best, 'central', best.jacobian);
  const tasks = [1, 0.4].map((share) =>
    jacobianAt(
      best,
      steps.map((step) => share * step),
      'central',
    ),
  );
  const [jacobian, check] = await runTogether(problem, tasks);
  const errors = jacobian.map((column, unknown) =>
    column.map((slope, row) => slope - check[unknown][row]),
  );
  const scales = problem.scalesAt(best.point);
  // An unknown can move the integrator's steps, and so its error, without moving the solution.
  const exceedsTolerance = (unknown: number): boolean =>
    jacobian[unknown].some(
      (slope, row) =>
        Math.abs(slope) * scales[unknown] >
        LEAST_SIGNAL_TO_NOISE * problem.noise * problem.magnitudes[row],
    );
  const effective = free.filter(
    (unknown) =>
      exceedsTolerance(unknown) &&
      norm(jacobian[unknown]) > LEAST_SIGNAL_TO_NOISE * norm(errors[unknown]),
  );
  const lengths = jacobian.map(norm);
  const scaled = (columns: Jacobian): Matrix =>
    new Matrix(
      effective.map((unknown) => columns[unknown].map((value) => value / lengths[unknown])),
    ).transpose();
  const directions = effective.length > 0 ? directionsOf(scaled(jacobian), scaled(errors)) : [];

  const seen = directions.filter(({ isSeen }) => isSeen);
  const inseparable = joinOverlapping(
    directions
      .filter(({ isSeen }) => !isSeen)
      .map(({ vector }) => effective.filter((_, index) => Math.abs(vector[index]) > LEAST_PART)),
  );
  const spreadOf = (unknown: number): number[] =>
    seen.map(({ vector, value }) => vector[effective.indexOf(unknown)] / value / lengths[unknown]);
  return {
    withoutEffect: free.filter((unknown) => !effective.includes(unknown)),
    inseparable,
    determined: effective.filter((unknown) => !inseparable.flat().includes(unknown)),
    inverseCurvature: (one, other) => dot(spreadOf(one), spreadOf(other)),
    freedom: problem.residualCount - seen.length,
  };
}

/** The right singular vectors, and whether the residuals are seen to change along each. */
function directionsOf(
  jacobian: Matrix,
  errors: Matrix,
): { vector: number[]; value: number; isSeen: boolean }[] {
  // The decomposition wants at least as many rows as columns.
  while (jacobian.rows < jacobian.columns) jacobian.addRow(Array<number>(jacobian.columns).fill(0));
  const { diagonal, rightSingularVectors } = new SingularValueDecomposition(jacobian, {
    computeLeftSingularVectors: false,
  });
  return diagonal.map((value, index) => {
    const noise = errors.mmul(rightSingularVectors.getColumnVector(index)).norm('frobenius');
    const isSeen = value > Math.max(LEAST_SINGULAR_VALUE, LEAST_SIGNAL_TO_NOISE * noise);
    return { vector: rightSingularVectors.getColumn(index), value, isSeen };
  });
}

function joinOverlapping(groups: readonly number[][]): number[][] {
  let joined: number[][] = [];
  for (const group of groups) {
    const touching = joined.filter((other) => other.some((unknown) => group.includes(unknown)));
    const union = [...new Set([...group, ...touching.flat()])].sort((a, b) => a - b);
    joined = [...joined.filter((other) => !touching.includes(other)), union];
  }
  return joined;
}
