import type { SweepOutline } from './collectors.js';
import type { Axis } from './data.js';

/** No axis has more bins than this, which is about one a pixel. */
export const MOST_BINS = 1024;
const SCAN_CHUNK = 16_384;
/** A range narrower than this factor stays linear. */
const LEAST_LOG_RATIO = 20;

/** How the values of one parameter lie. */
export class Spread {
  private lowest = Infinity;
  private highest = -Infinity;
  private count = 0;
  private sum = 0;
  private logSum = 0;
  private readonly values = new Set<number>();

  constructor(private readonly parameter: number) {}

  /** The number of different values, or Infinity if no axis could hold them all. */
  get distinct(): number {
    return this.values.size > MOST_BINS ? Infinity : this.values.size;
  }

  add(value: number): void {
    this.lowest = Math.min(this.lowest, value);
    this.highest = Math.max(this.highest, value);
    this.count++;
    this.sum += value;
    this.logSum += Math.log(value);
    if (this.values.size <= MOST_BINS) this.values.add(value);
  }

  /** An axis with a bin for each value if `bins` allows, and else with `bins` equal ones. */
  cut(bins: number): Binning {
    const { parameter } = this;
    const log = this.isLogarithmic();
    if (this.distinct <= bins) {
      const centres = [...this.values].sort((a, b) => a - b);
      const indices = new Map(centres.map((value, index) => [value, index]));
      return {
        axis: { parameter, log, exact: true, centres },
        binOf: (value) => indices.get(value) ?? unplanned(value),
      };
    }
    const [to, from] = log ? [Math.log, Math.exp] : [Number, Number];
    const start = to(this.lowest);
    const width = (to(this.highest) - start) / bins;
    const centres = Array.from({ length: bins }, (_, bin) => from(start + (bin + 0.5) * width));
    return {
      axis: { parameter, log, exact: false, centres },
      binOf: (value) => Math.min(bins - 1, Math.floor((to(value) - start) / width)),
    };
  }

  /** Whether the values are spread more evenly over a log axis than over a linear one. */
  private isLogarithmic(): boolean {
    const { lowest, highest, count } = this;
    if (!(lowest > 0 && highest >= lowest * LEAST_LOG_RATIO)) return false;
    const linearCentre = (this.sum / count - lowest) / (highest - lowest);
    const logCentre = (this.logSum / count - Math.log(lowest)) / Math.log(highest / lowest);
    return Math.abs(logCentre - 0.5) < Math.abs(linearCentre - 0.5) - 0.01;
  }
}

/** An axis, and the way onto it. */
export interface Binning {
  readonly axis: Axis;
  binOf(value: number): number;
}

function unplanned(value: number): never {
  throw new RangeError(`The report got the parameter value ${value}, which is not in its plan.`);
}

/** Reads the parameters of all planned cases once. */
export function scanParameters(plan: SweepOutline): Spread[] {
  const spreads = plan.parameters.map((_, parameter) => new Spread(parameter));
  for (let first = 0; first < plan.cases; first += SCAN_CHUNK) {
    const count = Math.min(SCAN_CHUNK, plan.cases - first);
    const values = plan.parametersOf(first, count);
    for (let index = 0; index < count * spreads.length; index++) {
      spreads[index % spreads.length].add(values[index]);
    }
  }
  return spreads;
}
