import type { AcceptedStep, Tolerance } from '@couplet/core';
import type { Job } from '@couplet/kernel/internal';
import type { Metric } from '@couplet/model';

/** Five-point Gauss-Lobatto quadrature on [-1, 1]. Uneven nodes cannot all hit a wave's zeros. */
const INNER = Math.sqrt(3 / 7);
const NODES = [-1, -INNER, 0, INNER, 1];
const WEIGHTS = [1 / 10, 49 / 90, 32 / 45, 49 / 90, 1 / 10];

/** Only a jump is halved this often. */
const MOST_HALVINGS = 16;
const MOST_ROUGHNESS = 1e-3;
const SCAN_POINTS = 16;
const NEWTON_STEPS = 3;

/** Coefficients in rising powers of the position in a panel, which runs from -1 to 1. */
type Quartic = readonly [number, number, number, number, number];

/** One metric of the case under way. */
interface Accumulator {
  readonly reduction: Metric['reduction'];
  readonly column: number;
  /** The largest magnitude so far, which errors are measured against. */
  scale: number;
  /** The integral, or the peak. A minimum is the peak of the negated signal. */
  value: number;
}

/**
 * Reduces the columns of one case over time. Each macro-step is halved into panels until a quartic
 * follows every signal, so that an integral or a peak is as good inside a long step as at its ends.
 */
export class Reducer {
  private readonly accumulators: readonly Accumulator[];
  private readonly rows: readonly Float64Array[];
  private readonly peakRow: Float64Array;
  private readonly duration: number;
  /** The quartic term that a panel may have. What the quartic misses is far smaller. */
  private readonly allowed: Tolerance;

  constructor({ metrics, columns, settings }: Job) {
    this.accumulators = metrics.map(({ reduction, formula }) => ({
      reduction,
      column: formula.kind === 'symbol' ? columns.indexOf(formula.name) : -1,
      scale: 0,
      value: isExtreme(reduction) ? -Infinity : 0,
    }));
    this.rows = NODES.map(() => new Float64Array(columns.length));
    this.peakRow = new Float64Array(columns.length);
    this.duration = settings.time.stop - settings.time.start;
    const { absolute, relative } = settings.tolerance;
    this.allowed = { absolute: absolute / 100, relative: Math.max(100 * relative, 1e-8) };
  }

  addStep(step: AcceptedStep): void {
    this.addPanel(step, step.start, step.end, 0);
  }

  /** The metrics, given the final row, which may differ from the last step's end by a jump. */
  finish(finals: Float64Array): number[] {
    return this.accumulators.map(({ reduction, column, value }) => {
      switch (reduction) {
        case 'max':
          return Math.max(value, finals[column]);
        case 'min':
          return Math.min(-value, finals[column]);
        case 'integral':
          return value;
        case 'mean':
          return value / this.duration;
        case 'rms':
          return Math.sqrt(value / this.duration);
        default:
          throw new Error(`There is no reducer for ${reduction}.`);
      }
    });
  }

  private addPanel(step: AcceptedStep, start: number, end: number, halvings: number): void {
    const half = (end - start) / 2;
    const timeAt = (position: number): number =>
      position === 1 ? end : Math.min(end, start + (position + 1) * half);
    NODES.forEach((node, index) => step.sample(timeAt(node), this.rows[index]));

    const signals = this.accumulators.map((accumulator) => {
      const sign = accumulator.reduction === 'min' ? -1 : 1;
      const values = this.rows.map((row) => sign * row[accumulator.column]);
      accumulator.scale = Math.max(accumulator.scale, ...values.map(Math.abs));
      return { accumulator, sign, values, quartic: quarticThrough(values) };
    });
    const isRough = signals.some(({ accumulator, quartic }) =>
      this.isRough(accumulator, quartic, halvings),
    );
    if (isRough && halvings < MOST_HALVINGS) {
      this.addPanel(step, start, start + half, halvings + 1);
      this.addPanel(step, start + half, end, halvings + 1);
      return;
    }

    for (const { accumulator, sign, values, quartic } of signals) {
      if (!isExtreme(accumulator.reduction)) {
        const terms = accumulator.reduction === 'rms' ? values.map((value) => value ** 2) : values;
        accumulator.value += half * terms.reduce((sum, term, i) => sum + WEIGHTS[i] * term, 0);
        continue;
      }
      accumulator.value = Math.max(accumulator.value, ...values);
      const position = peakAbove(quartic, accumulator.value);
      if (position === undefined) continue;
      // The quartic only says where to look: next to a jump, it overshoots.
      step.sample(timeAt(position), this.peakRow);
      accumulator.value = Math.max(accumulator.value, sign * this.peakRow[accumulator.column]);
    }
  }

  private isRough({ scale }: Accumulator, quartic: Quartic, halvings: number): boolean {
    // A signal that is odd about the panel's middle shows in the cubic term alone.
    const roughness = Math.max(Math.abs(quartic[4]), Math.abs(quartic[3]) / 30);
    // Halving does not smooth noise, so each one allows more.
    const relative = Math.min(this.allowed.relative * 2 ** halvings, MOST_ROUGHNESS);
    return roughness > relative * scale + this.allowed.absolute;
  }
}

function isExtreme(reduction: Metric['reduction']): boolean {
  return reduction === 'max' || reduction === 'min';
}

function quarticThrough([first, left, middle, right, last]: readonly number[]): Quartic {
  const square = INNER ** 2;
  const outerEven = (last + first) / 2 - middle;
  const innerEven = ((right + left) / 2 - middle) / square;
  const outerOdd = (last - first) / 2;
  const innerOdd = (right - left) / (2 * INNER);
  const fourth = (outerEven - innerEven) / (1 - square);
  const third = (outerOdd - innerOdd) / (1 - square);
  return [middle, outerOdd - third, outerEven - fourth, third, fourth];
}

/** Where in the panel the quartic is largest, if it is above `best` there. */
function peakAbove([c0, c1, c2, c3, c4]: Quartic, best: number): number | undefined {
  if (c0 + Math.abs(c1) + Math.abs(c2) + Math.abs(c3) + Math.abs(c4) <= best) return undefined;
  const valueAt = (x: number): number => c0 + x * (c1 + x * (c2 + x * (c3 + x * c4)));
  let peak = -1;
  for (let point = 1; point <= SCAN_POINTS; point++) {
    const position = (2 * point) / SCAN_POINTS - 1;
    if (valueAt(position) > valueAt(peak)) peak = position;
  }
  for (let step = 0; step < NEWTON_STEPS; step++) {
    const slope = c1 + peak * (2 * c2 + peak * (3 * c3 + peak * 4 * c4));
    const curvature = 2 * c2 + peak * (6 * c3 + peak * 12 * c4);
    if (curvature < 0) peak = Math.min(1, Math.max(-1, peak - slope / curvature));
  }
  return Math.abs(peak) < 1 && valueAt(peak) > best ? peak : undefined;
}
