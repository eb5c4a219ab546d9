import type {
  Flag,
  LaneArray,
  Lanes,
  Mask,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';

/** Steps beyond this many in one interval are chosen afresh on each replay, from the same start. */
const CAPACITY = 4096;
const CAPACITY_WITHOUT_ARRAYS = 4;

/** Remembers where the steps of an interval ended, so that a replay can take them again. */
export class ReplayPlan {
  /** The ends of all steps but the last, which ends with the interval. */
  private readonly ends: LaneArray;
  private readonly stored: Variable;
  private readonly position: Variable;
  private readonly isComplete: Flag;
  /** The step that was proposed when the plan became full. */
  private readonly lastProposal: Variable;

  constructor(private readonly lanes: Lanes) {
    this.ends = lanes.array(lanes.target.indexesArrays ? CAPACITY : CAPACITY_WITHOUT_ARRAYS);
    this.stored = lanes.variable();
    this.position = lanes.variable();
    this.isComplete = lanes.flag();
    this.lastProposal = lanes.variable();
  }

  begin(isReplay: Mask): void {
    this.position.set(0);
    this.stored.set(isReplay.select(this.stored.get(), 0));
    this.isComplete.set(this.isComplete.get().and(isReplay));
  }

  /** The lanes whose next step is in the plan. */
  applies(): Mask {
    return this.isComplete.get().or(this.position.get().lt(this.stored.get()));
  }

  /** The end of the next step: the planned one if there is one, and else `chosen`. */
  nextEnd(chosen: Value, length: Value): Value {
    const { lanes, position } = this;
    const end = lanes.variable(this.isComplete.get().select(length, chosen));
    lanes.where(position.get().lt(this.stored.get()), () =>
      end.set(this.ends.gather(position.get())),
    );
    return end.get();
  }

  /** Notes an accepted step. */
  extend(end: Value, isLast: Mask, proposal: Variable): void {
    const { lanes, position, stored } = this;
    const index = position.get();
    const isNew = index.eq(stored.get());
    const fits = index.lt(this.ends.length);
    this.isComplete.set(this.isComplete.get().or(isLast.and(isNew).and(fits)));
    lanes.where(isLast.not(), () => {
      position.increase(1);
      lanes.where(isNew.and(fits), () => {
        this.ends.scatter(index, end);
        this.lastProposal.set(proposal.get());
        stored.increase(1);
      });
      lanes.where(position.get().eq(this.ends.length), () => proposal.set(this.lastProposal.get()));
    });
  }

  /** Drops the plan from the step that was just rejected. */
  truncate(): void {
    this.stored.set(this.stored.get().min(this.position.get()));
    this.isComplete.set(false);
  }
}
