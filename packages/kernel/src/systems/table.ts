import { countUpTo, type NumberTable, type Value } from '@couplet/compiler/internal/lanes';
import { COEFFICIENTS } from '@couplet/core/internal';
import type { TableSpec } from '@couplet/model';
import { tablePieces } from '@couplet/model/internal/pieces';
import type { Cubic, LaneContext } from './lane-system.js';
import { Piecewise } from './piecewise.js';
import { hiddenRows, landsOnHiddenRows } from './table-warnings.js';

/** A table, as lane code. */
export class LaneTable extends Piecewise {
  private readonly breaks: Float64Array;
  /** For each piece: its start, its end, and the first time at or after that end to land on. */
  private readonly starts: NumberTable;
  private readonly ends: NumberTable;
  private readonly jumps: NumberTable;
  private readonly coefficients: readonly NumberTable[];

  constructor(context: LaneContext, spec: TableSpec) {
    super(context, spec.outputs.length);
    const { lanes, settings } = context;
    const pieces = tablePieces(spec);
    const { breaks, kinds } = pieces;
    const hidden = landsOnHiddenRows(settings) ? hiddenRows(spec, pieces, settings.time) : [];
    const landings = new Set(hidden.map(({ index }) => index));
    const ends = Float64Array.from([...breaks, Infinity]);
    const jumps = ends.slice();
    for (let piece = breaks.length - 1; piece >= 0; piece--) {
      if (kinds[piece] === 'smooth' && !landings.has(piece)) jumps[piece] = jumps[piece + 1];
    }
    this.breaks = breaks;
    this.starts = lanes.table(Float64Array.from([breaks[0], ...breaks]));
    this.ends = lanes.table(ends);
    this.jumps = lanes.table(jumps);
    this.coefficients = pieces.coefficients.map((numbers) => lanes.table(numbers));
  }

  reset(): void {}

  passJump(): void {
    const { lanes, step } = this.context;
    this.piece.set(countUpTo(lanes, this.breaks, step.time.get()));
  }

  nextJump(): Value {
    return this.jumps.gather(this.piece.get());
  }

  protected startOf(piece: Value): Value {
    return this.starts.gather(piece);
  }

  protected endOf(piece: Value): Value {
    return this.ends.gather(piece);
  }

  protected cubicOf(piece: Value, output: number): Cubic {
    const [value, slope, square, cube] = [0, 1, 2, 3].map((power) =>
      this.coefficients[output].gather(piece.mulAdd(COEFFICIENTS, power)),
    );
    return { value, slope, square, cube };
  }
}
