import { REPLICATES } from '@couplet/sweep/internal/studies';
import { createRequire } from 'node:module';

const CONFIDENCE = 0.95;

/** The shares of a metric's variance that are due to one parameter. */
export interface SobolIndices {
  /** The share that the parameter explains alone. */
  readonly first: number;
  /** The share in which it takes part, alone or together with others. */
  readonly total: number;
  /** 95% confidence intervals. */
  readonly firstInterval: readonly [low: number, high: number];
  readonly totalInterval: readonly [low: number, high: number];
}

// The sums that are kept of the points: three, and then three for each parameter.
const [POINTS, SUM, SQUARES, PER_PARAMETER] = [0, 1, 2, 3];
const [CHANGE, PRODUCT, SQUARED_CHANGE, FIELDS] = [0, 1, 2, 3];

function momentsOf(sums: Float64Array): { mean: number; variance: number } {
  const count = 2 * sums[POINTS];
  const mean = sums[SUM] / count;
  return { mean, variance: sums[SQUARES] / count - mean ** 2 };
}

/** Formulas (b) and (f) of Saltelli et al., Comput. Phys. Commun. 181 (2010), table 2. */
function indicesOf(sums: Float64Array, parameter: number): { first: number; total: number } {
  const { mean, variance } = momentsOf(sums);
  const own = sums.subarray(PER_PARAMETER + FIELDS * parameter);
  const scale = sums[POINTS] * variance;
  return {
    first: (own[PRODUCT] - mean * own[CHANGE]) / scale,
    total: own[SQUARED_CHANGE] / 2 / scale,
  };
}

/** Student's interval from the estimates that leave out one replicate each: Tukey's jackknife. */
function intervalAround(estimate: number, leavingOneOut: readonly number[]): [number, number] {
  const { studentt } = createRequire(import.meta.url)('jstat') as {
    studentt: { inv(probability: number, freedom: number): number };
  };
  const count = leavingOneOut.length;
  const mean = leavingOneOut.reduce((sum, value) => sum + value) / count;
  const squares = leavingOneOut.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  const reach =
    studentt.inv((1 + CONFIDENCE) / 2, count - 1) * Math.sqrt((squares * (count - 1)) / count);
  // If one replicate holds all of the variance, nothing is known.
  return Number.isFinite(reach) ? [estimate - reach, estimate + reach] : [0, 1];
}

/**
 * Sobol's indices of one metric, from running sums over the cases of a Saltelli design. Points of
 * a Sobol sequence are not independent, so the intervals come from the design's replicates, which are.
 */
export class SobolEstimator {
  private readonly replicates: Float64Array[];
  /** The values of the point under way: at A, at B, and with each parameter taken from B. */
  private readonly values: Float64Array;
  private cases = 0;
  /** Sums are of distances from the first value, so that a large mean costs no digits. */
  private origin: number | undefined;

  constructor(private readonly parameters: number) {
    this.values = new Float64Array(parameters + 2);
    this.replicates = Array.from(
      { length: REPLICATES },
      () => new Float64Array(PER_PARAMETER + FIELDS * parameters),
    );
  }

  /** Takes the next cases' values. A point with one that is not finite is left out whole. */
  add(column: Float64Array): void {
    const { values } = this;
    for (const value of column) {
      values[this.cases++ % values.length] = value;
      if (this.cases % values.length !== 0 || !values.every(Number.isFinite)) continue;
      this.addPoint(this.replicates[(this.cases / values.length - 1) % REPLICATES]);
    }
  }

  /** The points that count, and the metric's mean and standard deviation over them. */
  statistics(): { samples: number; mean: number; sd: number } {
    const sums = this.pooled(this.replicates);
    const { mean, variance } = momentsOf(sums);
    return {
      samples: sums[POINTS],
      mean: mean + (this.origin ?? 0),
      sd: Math.sqrt(Math.max(0, variance)),
    };
  }

  /** The indices of each parameter. Undefined if there are too few points, or no finite variance. */
  indices(): SobolIndices[] | undefined {
    const used = this.replicates.filter((sums) => sums[POINTS] > 0);
    const { sd } = this.statistics();
    if (used.length < 2 || !(sd > 0 && sd < Infinity)) return undefined;
    const all = this.pooled(used);
    const others = used.map((own) => this.pooled(used.filter((sums) => sums !== own)));
    return Array.from({ length: this.parameters }, (_, parameter) => {
      const { first, total } = indicesOf(all, parameter);
      const partial = others.map((sums) => indicesOf(sums, parameter));
      return {
        first,
        total,
        firstInterval: intervalAround(
          first,
          partial.map((each) => each.first),
        ),
        totalInterval: intervalAround(
          total,
          partial.map((each) => each.total),
        ),
      };
    });
  }

  private addPoint(sums: Float64Array): void {
    const { values } = this;
    this.origin ??= values[0];
    const [a, b] = [values[0] - this.origin, values[1] - this.origin];
    sums[POINTS]++;
    sums[SUM] += a + b;
    sums[SQUARES] += a * a + b * b;
    for (let parameter = 0; parameter < this.parameters; parameter++) {
      const change = values[parameter + 2] - values[0];
      const own = PER_PARAMETER + FIELDS * parameter;
      sums[own + CHANGE] += change;
      sums[own + PRODUCT] += b * change;
      sums[own + SQUARED_CHANGE] += change * change;
    }
  }

  private pooled(replicates: readonly Float64Array[]): Float64Array {
    return this.replicates[0].map((_, field) =>
      replicates.reduce((sum, sums) => sum + sums[field], 0),
    );
  }
}
