import type { LaneArray, Mask, Value, Variable } from '@couplet/compiler/internal/lanes';
import { ERROR_RULE } from '@couplet/core/internal';
import {
  cubicAt,
  type Cubic,
  type LaneContext,
  type LaneSystem,
  type Reading,
} from './lane-system.js';

/** A system without states whose outputs are cubics in time, piece after piece. */
export abstract class Piecewise implements LaneSystem {
  readonly isResumable = false;
  /** The piece that holds the step's start. */
  protected readonly piece: Variable;

  constructor(
    protected readonly context: LaneContext,
    private readonly outputCount: number,
  ) {
    this.piece = context.lanes.variable();
  }

  abstract reset(): void;
  abstract passJump(): void;
  abstract nextJump(): Value;
  protected abstract startOf(piece: Value): Value;
  protected abstract endOf(piece: Value): Value;
  protected abstract cubicOf(piece: Value, output: number): Cubic;

  readNow(): Reading {
    return this.read(this.context.step.time.get(), this.piece.get());
  }

  integrate(): void {
    const { lanes, step, watchers, isLive } = this.context;
    const read = (elapsed: Value): Reading => this.readAt(elapsed);
    for (const watcher of watchers) watcher.rollBack();
    if (watchers.length === 0) return;
    // One segment for each piece, so that a watcher misses none.
    const from = lanes.variable(0);
    const piece = lanes.variable(this.piece.get());
    lanes.loop(() => {
      const goesOn = from.get().lt(step.length.get()).and(isLive());
      lanes.breakUnlessAny(goesOn);
      lanes.where(goesOn, () => {
        const end = this.endOf(piece.get());
        const to = end
          .lt(step.end.get())
          .select(end.sub(step.time.get()).max(from.get()), step.length.get());
        for (const watcher of watchers)
          watcher.observe({ from: from.get(), to, polynomial: () => [], reader: () => read });
        from.set(to);
        piece.increase(1);
      });
    });
  }

  running(): Mask {
    return this.context.lanes.mask(false);
  }

  results(): ReturnType<LaneSystem['results']> {
    const { lanes, step } = this.context;
    const ends = this.readUpTo(step.end.get());
    return {
      ...ends,
      health: lanes.reduce(this.outputCount, 0, (sum, i) => sum.add(ends.outputs.get(i))),
    };
  }

  probed(): Reading {
    return this.readAt(this.context.step.length.get().mul(ERROR_RULE.probeShare));
  }

  readAt(elapsed: Value): Reading {
    const { step } = this.context;
    return this.readUpTo(step.timeAt(elapsed).min(step.end.get()));
  }

  accept(): void {
    const time = this.context.step.end.get();
    this.piece.set(this.findPiece((end) => end.lt(time)));
  }

  /** The first piece, from the lane's own on, whose end is not yet passed. */
  protected findPiece(isPassed: (end: Value) => Mask): Value {
    const { lanes, isLive } = this.context;
    const found = lanes.variable(this.piece.get());
    lanes.loop(() => {
      const goesOn = isPassed(this.endOf(found.get())).and(isLive());
      lanes.breakUnlessAny(goesOn);
      found.overwrite(found.get().add(goesOn.select(1, 0)));
    });
    return found.get();
  }

  /** The limit from the left. */
  private readUpTo(time: Value): Reading & { slopes: LaneArray } {
    return this.read(
      time,
      this.findPiece((end) => end.lt(time)),
    );
  }

  private read(time: Value, piece: Value): Reading & { slopes: LaneArray } {
    const { lanes } = this.context;
    const elapsed = time.sub(this.startOf(piece));
    const [outputs, slopes] = [lanes.array(this.outputCount), lanes.array(this.outputCount)];
    for (let output = 0; output < this.outputCount; output++) {
      const { value, slope } = cubicAt(this.cubicOf(piece, output), elapsed);
      outputs.overwrite(output, value);
      slopes.overwrite(output, slope);
    }
    return { states: lanes.array(0), outputs, slopes };
  }
}
