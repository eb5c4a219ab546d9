/** How to backtrack. The names are PETSc's. */
export interface Backtracking {
  /** The Armijo constant. */
  readonly alpha: number;
  /** 1 halves, 2 fits parabolas, 3 fits a parabola and then cubics. */
  readonly order: number;
  readonly minlambda: number;
  readonly max_it: number;
}

/** The merit at one length along a line. */
interface Sample {
  readonly length: number;
  readonly merit: number;
}

/** Where the parabola with merit 1 and this slope at 0, and through the sample, is least. */
function parabolaMinimum(slope: number, { length, merit }: Sample): number {
  return (-slope * length ** 2) / (2 * (merit - 1 - slope * length));
}

/** The same for the cubic through two samples. */
function cubicMinimum(slope: number, last: Sample, before: Sample): number {
  const curvature = ({ length, merit }: Sample): number =>
    (merit - 1 - slope * length) / length ** 2;
  const cubic = (curvature(last) - curvature(before)) / (last.length - before.length);
  const quadratic = curvature(last) - cubic * last.length;
  const root = Math.sqrt(Math.max(0, quadratic ** 2 - 3 * cubic * slope));
  return quadratic > 0 ? -slope / (quadratic + root) : (root - quadratic) / (3 * cubic);
}

/**
 * Shortens a step until the merit has fallen enough, and returns its length, at which `meritAt` was
 * called last. The merit is a squared norm over that at length 0, where it has the given slope.
 * Dennis and Schnabel, "Numerical Methods for Unconstrained Optimization and Nonlinear Equations",
 * 1983, section 6.3.
 */
export function backtrack(
  meritAt: (length: number) => number,
  slope: number,
  firstLength: number,
  rules: Backtracking,
): number | undefined {
  let length = firstLength;
  let before: Sample | undefined;
  for (let cuts = 0; cuts <= rules.max_it; cuts++) {
    const merit = meritAt(length);
    if (merit < 1 && merit <= 1 + rules.alpha * slope * length) return length;

    const last = { length, merit };
    const isFinite = Number.isFinite(last.merit);
    let fitted = isFinite || cuts < 4 ? 0.5 * length : 0;
    if (isFinite && rules.order > 1) {
      fitted = before ? cubicMinimum(slope, last, before) : parabolaMinimum(slope, last);
    }
    length = fitted > 0.1 * length ? Math.min(fitted, 0.5 * length) : 0.1 * length;
    if (length < rules.minlambda) break;
    before = isFinite && rules.order > 2 ? last : undefined;
  }
  return undefined;
}

const MOST_BISECTIONS = 20;

/**
 * Between a length that is progress and one that is not, finds where the merit turns up: a length
 * just past a jump, or else one on the foot of a steep slope.
 */
export function findRise(meritAt: (length: number) => number, good: number, bad: number): number {
  for (let bisections = 0; bisections < MOST_BISECTIONS; bisections++) {
    const middle = (good + bad) / 2;
    const merit = meritAt(middle);
    if (!(merit < 1)) bad = middle;
    else if (isAsPredicted(middle, merit)) good = middle;
    else return middle;
  }
  return bad;
}

/** Whether the merit along a Newton step is what it would be if F were linear. */
export function isAsPredicted(length: number, merit: number): boolean {
  return Math.abs(Math.sqrt(merit) - (1 - length)) < 1e-3 * length;
}
