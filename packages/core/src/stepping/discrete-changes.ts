import type { Warn } from '../contracts/doubts.js';
import type { Coupling } from '../coupling/coupling.js';
import { connectionName, dispatch } from '../coupling/wiring.js';

/** A change is located to this share of the largest step. */
const RESOLUTION = 1e-6;

/** Finds when a black box changed a discrete output, by repeating ever shorter parts of a step. */
export class DiscreteChanges {
  private readonly held: readonly number[];
  /** The held inputs whose changes are still located. */
  private followed: readonly number[];
  private readonly resolution: number;
  /** The end of the last step that saw a change as soon as it began. */
  private immediateUntil = NaN;

  constructor(
    private readonly coupling: Coupling,
    largestStep: number,
    private readonly warn: Warn,
  ) {
    const { wiring } = coupling;
    this.held = [...wiring.keys()].filter(
      (input) => wiring[input].held && !wiring[input].isSampled,
    );
    this.followed = this.held;
    this.resolution = RESOLUTION * largestStep;
  }

  /** Whether a held input differs from its source after the last integration. */
  hasAny(): boolean {
    return this.held.some(this.differs);
  }

  /**
   * A time just after the first change within the solved step. It is `Infinity` if there is none
   * before the step's end, and the systems are then at that end again.
   */
  locate(): number {
    const { coupling } = this;
    if (!this.followed.some(this.differs)) return Infinity;
    const { start, end } = coupling.step;
    const resolution = Math.max(this.resolution, 64 * Number.EPSILON * Math.abs(end));
    let after = end - resolution;
    if (after <= start) return Infinity;
    if (!this.changesBy(after)) return this.returnToEnd();

    let before = start;
    while (after - before > resolution) {
      const middle = (before + after) / 2;
      if (this.changesBy(middle)) after = middle;
      else before = middle;
    }
    if (before > start) return after;
    if (start !== this.immediateUntil) return (this.immediateUntil = after);
    this.stopFollowing(after);
    return this.returnToEnd();
  }

  private readonly differs = (input: number): boolean => {
    const { wire, value } = this.coupling.inputs[input];
    return dispatch(wire, this.coupling.outputs) !== value;
  };

  private changesBy(end: number): boolean {
    const { coupling } = this;
    coupling.integrate({ ...coupling.step, end });
    return coupling.refusal !== undefined || this.followed.some(this.differs);
  }

  private returnToEnd(): number {
    this.coupling.integrate();
    return Infinity;
  }

  /** An output that changes on every step, however short, has no time to be located at. */
  private stopFollowing(soon: number): void {
    const { wiring, step } = this.coupling;
    this.changesBy(soon);
    const restless = this.followed.filter(this.differs);
    const dropped = restless.length > 0 ? restless : this.followed;
    this.followed = this.followed.filter((input) => !dropped.includes(input));
    this.warn(
      'unfollowed-switch',
      `The discrete signal on "${connectionName(wiring[dropped[0]].connection)}" changes on ` +
        `every step, however short, from t = ${step.start}. Its changes now take effect at the ` +
        'ends of steps, so the results depend on --step.',
    );
  }
}
