import { constant, operation, type Expression } from '@couplet/compiler';
import type { Callable } from '@couplet/compiler/internal';
import type { LookupSpec } from '../model.js';
import { tablePieces } from '../pieces.js';
import { Axis, element, type Position } from './axis.js';

type Interpolation = LookupSpec['interpolation'];
type Formula = (positions: readonly Position[]) => Expression;

const DEGREES = { hold: 0, linear: 1, cubic: 3 } as const;

const add = (a: Expression, b: Expression): Expression => operation('add', a, b);
const sub = (a: Expression, b: Expression): Expression => operation('sub', a, b);
const mul = (a: Expression, b: Expression): Expression => operation('mul', a, b);

/** A lookup as a function of formulas. A call is written out over tables that all calls share. */
export class Lookup implements Callable {
  readonly name: string;
  readonly arity: number;
  readonly axes: readonly Axis[];
  private readonly formula: Formula;

  constructor({ name, interpolation, axes: [x, y], values }: LookupSpec) {
    this.name = name;
    if (y === undefined) {
      const powers = piecewisePowers(x, [values], interpolation);
      this.axes = [new Axis(x, [values], interpolation)];
      this.formula = ([{ piece, offset }]) => polynomialAt(powers, piece, offset);
    } else {
      const rows = Array.from(x, (_, row) => values.subarray(row * y.length, (row + 1) * y.length));
      this.axes = [new Axis(x, transpose(rows), interpolation), new Axis(y, rows, interpolation)];
      this.formula = surfaceOf(x, y, rows, interpolation);
    }
    this.arity = this.axes.length;
  }

  build(operands: readonly Expression[]): Expression {
    return this.formula(this.axes.map((axis, index) => axis.locate(operands[index])));
  }
}

/** The lookups by name. */
export function lookupFunctions(specs: readonly LookupSpec[] = []): Map<string, Lookup> {
  return new Map(specs.map((spec) => [spec.name, new Lookup(spec)]));
}

/** For each power, the coefficient of every piece of the first curve, then of the second, … */
function piecewisePowers(
  points: Float64Array,
  curves: readonly Float64Array[],
  interpolation: Interpolation,
): Float64Array[] {
  const outputs = curves.map((values) => ({ name: '', values }));
  const { coefficients } = tablePieces({ times: points, outputs, interpolation });
  const pieces = points.length + 1;
  return Array.from({ length: DEGREES[interpolation] + 1 }, (_, power) =>
    Float64Array.from(
      { length: curves.length * pieces },
      (_, at) => coefficients[Math.floor(at / pieces)][4 * (at % pieces) + power],
    ),
  );
}

function polynomialAt(
  powers: readonly Float64Array[],
  index: Expression,
  offset: Expression,
): Expression {
  return horner(
    powers.map((table) => element(table, index)),
    offset,
  );
}

function horner(coefficients: readonly Expression[], x: Expression): Expression {
  return coefficients.reduceRight((higher, coefficient) => add(coefficient, mul(x, higher)));
}

function transpose(rows: readonly Float64Array[]): Float64Array[] {
  return Array.from(rows[0], (_, column) => Float64Array.from(rows, (row) => row[column]));
}

/**
 * Interpolates along y in the two rows around x, and then between them. The cubic form is a
 * bicubic Hermite patch, which on every line of the grid is that line's own monotone cubic.
 */
function surfaceOf(
  x: Float64Array,
  y: Float64Array,
  rows: readonly Float64Array[],
  interpolation: Interpolation,
): Formula {
  const byPiece = (valueOf: (low: number, high: number) => number): Float64Array =>
    Float64Array.from({ length: x.length + 1 }, (_, piece) =>
      valueOf(Math.max(piece - 1, 0), Math.min(piece, x.length - 1)),
    );
  const lowRows = byPiece((low) => low * (y.length + 1));
  const highRows = byPiece((_, high) => high * (y.length + 1));
  const widths = byPiece((low, high) => x[high] - x[low]);
  const inverseWidths = widths.map((width) => (width === 0 ? 0 : 1 / width));
  const heights = piecewisePowers(y, rows, interpolation);
  const slopes =
    interpolation === 'cubic' ? piecewisePowers(y, slopesAlongX(x, rows), interpolation) : [];

  return ([across, along]) => {
    const indices = [lowRows, highRows].map((rows) =>
      add(element(rows, across.piece), along.piece),
    );
    const [low, high] = indices.map((index) => polynomialAt(heights, index, along.offset));
    if (interpolation === 'hold') return low;
    const share = mul(across.offset, element(inverseWidths, across.piece));
    const rise = sub(high, low);
    if (interpolation === 'linear') return horner([low, rise], share);
    const width = element(widths, across.piece);
    const [start, end] = indices.map((index) =>
      mul(width, polynomialAt(slopes, index, along.offset)),
    );
    const cube = sub(add(start, end), mul(constant(2), rise));
    return horner([low, start, sub(sub(rise, start), cube), cube], share);
  };
}

/** The slope of the monotone cubic along x at every point of the grid, in rows. */
function slopesAlongX(x: Float64Array, rows: readonly Float64Array[]): Float64Array[] {
  const outputs = transpose(rows).map((values) => ({ name: '', values }));
  const { coefficients } = tablePieces({ times: x, outputs, interpolation: 'cubic' });
  return Array.from(x, (point, row) => {
    // The last point has only a constant piece after it, so it is read from the piece before.
    const piece = Math.min(row + 1, x.length - 1);
    const [offset, at] = [point - x[piece - 1], 4 * piece];
    return Float64Array.from(
      coefficients,
      (c) => c[at + 1] + offset * (2 * c[at + 2] + 3 * offset * c[at + 3]),
    );
  });
}
