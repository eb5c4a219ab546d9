import type { Point } from '../box.js';

/** The residuals at a point. Undefined where the model gave none. */
export type Residuals = Float64Array | undefined;

/** A point where the model ran. */
export interface Solution {
  readonly point: Point;
  readonly residuals: Float64Array;
  readonly cost: number;
}

/** A sum of squares over the unit cube. Its residuals are in order of time. */
export interface LeastSquares {
  readonly residualCount: number;
  /** The length of the vector of measurements. */
  readonly size: number;
  /** For each residual, the size of the values whose difference it is. */
  readonly magnitudes: Float64Array;
  /** The relative error of the model's values. */
  readonly noise: number;
  /** As `Box.scalesAt`. */
  scalesAt(point: Point): readonly number[];
  /** Gives what `read` makes of the residuals at each point. */
  evaluate<Value>(
    points: readonly Point[],
    read: (residuals: Residuals) => Value,
  ): Promise<Value[]>;
}

/** A computation that yields the points that it needs, and is resumed with their residuals. */
export type Task<Result> = Generator<readonly Point[], Result, readonly Residuals[]>;

/** Runs tasks in step, so that the points that all of them need make one population. */
export async function runTogether<Result>(
  problem: LeastSquares,
  tasks: readonly Task<Result>[],
): Promise<Result[]> {
  const states = tasks.map((task) => task.next([]));
  while (states.some(({ done }) => !done)) {
    const points = states.flatMap((state) => (state.done ? [] : state.value));
    const residuals = await problem.evaluate(points, (each) => each);
    states.forEach((state, index) => {
      if (!state.done) states[index] = tasks[index].next(residuals.splice(0, state.value.length));
    });
  }
  return states.map(({ value }) => value as Result);
}

/** The dot product of the first `count` elements. */
export function dot(one: ArrayLike<number>, other: ArrayLike<number>, count = one.length): number {
  let sum = 0;
  for (let index = 0; index < count; index++) sum += one[index] * other[index];
  return sum;
}

export function norm(vector: ArrayLike<number>): number {
  return Math.sqrt(dot(vector, vector));
}
