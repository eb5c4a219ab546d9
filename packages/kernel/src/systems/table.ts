import type { Mask, NumberTable, Value, Variable } from '@couplet/compiler/internal/lanes';
import { COEFFICIENTS } from '@couplet/core/internal';
import type { TableSpec } from '@couplet/model';
import type { KernelContext } from '../fused/context.js';
import { cubicAt, type Signal } from '../fused/inputs.js';
import type { LaneSystem, Listeners } from './lane-system.js';
import { tablePieces } from '@couplet/model/internal/pieces';

/** A table in the fused kernel. Each lane keeps its own place among the table's pieces. */
export class LaneTable implements LaneSystem {
  readonly isResumable = false;
  /** For each piece: its start, its end, and the first jump or kink at or after that end. */
  private readonly starts: NumberTable;
  private readonly ends: NumberTable;
  private readonly jumps: NumberTable;
  private readonly coefficients: Map<string, NumberTable>;
  private readonly firstPiece: number;
  /** A piece that starts at or before the clock's time. */
  private readonly piece: Variable;

  constructor(
    private readonly context: KernelContext,
    spec: TableSpec,
    private readonly listeners: Listeners,
  ) {
    const { lanes, clock } = context;
    const { breaks, kinds, coefficients } = tablePieces(spec);
    const ends = Float64Array.from([...breaks, Infinity]);
    const jumps = ends.slice();
    for (let piece = breaks.length - 1; piece >= 0; piece--) {
      if (kinds[piece] === 'smooth') jumps[piece] = jumps[piece + 1];
    }
    this.starts = lanes.table(Float64Array.from([breaks[0], ...breaks]));
    this.ends = lanes.table(ends);
    this.jumps = lanes.table(jumps);
    this.coefficients = new Map(
      spec.outputs.map(({ name }, i) => [name, lanes.table(coefficients[i])]),
    );
    this.firstPiece = ends.findIndex((end) => end > clock.span.start);
    this.piece = lanes.variable();
  }

  reset(): void {
    this.piece.set(this.firstPiece);
  }

  passJump(): Value {
    const time = this.context.clock.time.get();
    this.piece.set(this.findPiece((end) => end.le(time)));
    return this.jumps.gather(this.piece.get());
  }

  valuesNow(names: readonly string[]): Value[] {
    return this.read(this.context.clock.time.get(), this.piece.get(), names).map(
      ({ value }) => value,
    );
  }

  integrate(): void {
    const { lanes, clock } = this.context;
    for (const watcher of this.listeners.watchers) {
      watcher.rollBack();
      watcher.observe({
        from: lanes.number(0),
        to: clock.length.get(),
        sample: (share, names) => {
          const time = clock.length.get().mulAdd(share, clock.time.get()).min(clock.end.get());
          return this.readUpTo(time, names).map(({ value }) => value);
        },
      });
    }
  }

  running(): Mask {
    return this.context.lanes.mask(false);
  }

  results(): { outputs: Signal[]; unchecked: Value[] } {
    const outputs = this.readUpTo(this.context.clock.end.get(), [...this.coefficients.keys()]);
    return { outputs, unchecked: [] };
  }

  accept(): void {
    const time = this.context.clock.end.get();
    this.piece.set(this.findPiece((end) => end.lt(time)));
  }

  /** The first piece, from the lane's own on, whose end is not yet passed. */
  private findPiece(isPassed: (end: Value) => Mask): Value {
    const { lanes, isLive } = this.context;
    const found = lanes.variable(this.piece.get());
    lanes.loop(() => {
      const goesOn = isPassed(this.ends.gather(found.get())).and(isLive.get());
      lanes.breakUnlessAny(goesOn);
      found.overwrite(found.get().add(goesOn.select(1, 0)));
    });
    return found.get();
  }

  /** The limit from the left. */
  private readUpTo(time: Value, names: readonly string[]): Signal[] {
    return this.read(
      time,
      this.findPiece((end) => end.lt(time)),
      names,
    );
  }

  private read(time: Value, piece: Value, names: readonly string[]): Signal[] {
    const elapsed = time.sub(this.starts.gather(piece));
    return names.map((name) => {
      const table = this.coefficients.get(name) as NumberTable;
      const at = (power: number): Value => table.gather(piece.mulAdd(COEFFICIENTS, power));
      return cubicAt({ value: at(0), slope: at(1) }, at(2), at(3), elapsed);
    });
  }
}
