import type { Flag, LaneArray, Mask, Variable } from '@couplet/compiler/internal/lanes';
import * as control from '../control.js';
import type { IntegrationFailure } from '../ode.js';
import type { LaneProblem } from './lane-ode.js';
import { STEPS_PER_CHECK, StiffnessWatch } from './stiffness.js';

/** A lane that has finished its interval waits for at most this many steps of the others. */
export const PATIENCE = 8;

/** A replay that takes this much more work than the first try is on the inputs of a strayed solver. */
const REPLAY_WORK = { factor: 30, least: 2000 } as const;

/** Looks now and then at what limits an integrator's steps, and stops lanes that have taken too many. */
export class WorkLimit {
  /** Rounds of `PATIENCE` trials in this interval. */
  readonly rounds: Variable;
  /** Whether this integration is a replay, and the rounds of the last long one that was not. */
  readonly isReplay: Flag;
  private readonly firstRounds: Variable;
  /** The trials since the last look. */
  private readonly unwatched: Variable;
  private readonly watch: StiffnessWatch;

  constructor(
    private readonly problem: LaneProblem,
    stabilityLimit: number | undefined,
    private readonly largestStep: number,
  ) {
    const { lanes, ode } = problem;
    this.rounds = lanes.variable();
    this.isReplay = lanes.flag();
    this.firstRounds = lanes.variable();
    this.unwatched = lanes.variable();
    this.watch = new StiffnessWatch(lanes, ode, stabilityLimit);
  }

  reset(): void {
    this.unwatched.set(0);
    this.firstRounds.set(0);
    this.watch.reset();
  }

  slowness(): { isStiff: Mask; chatters: Mask } {
    return { isStiff: this.watch.stiffness.mostly(), chatters: this.watch.chatter.mostly() };
  }

  /** For the lanes that are still running after a round. */
  countRound(
    state: LaneArray,
    elapsed: Variable,
    proposal: Variable,
    fail: (failure: IntegrationFailure) => void,
  ): void {
    const { lanes } = this.problem;
    this.rounds.increase(1);
    this.firstRounds.set(this.isReplay.get().select(this.firstRounds.get(), this.rounds.get()));
    this.unwatched.increase(PATIENCE);
    const check = lanes.seldom(() => {
      this.unwatched.set(0);
      this.watch.check({
        elapsed: elapsed.get(),
        state,
        step: proposal.get().min(this.largestStep),
      });
      this.enforce(fail);
    });
    lanes.where(this.unwatched.get().ge(STEPS_PER_CHECK), check);
  }

  private enforce(fail: (failure: IntegrationFailure) => void): void {
    const { lanes, length } = this.problem;
    const { watch } = this;
    const unavoidable = length.get().mul(1 / this.largestStep);
    const trials = this.rounds.get().mul(PATIENCE).sub(unavoidable);
    const ofReplay = this.firstRounds
      .get()
      .mulAdd(PATIENCE * REPLAY_WORK.factor, REPLAY_WORK.least);
    const most = this.isReplay.get().select(ofReplay.min(control.MAX_STEPS), control.MAX_STEPS);
    lanes.where(trials.ge(most), () => {
      fail('too-many-steps');
      lanes.where(watch.chatter.lately(), () => fail('chattering'));
    });
    lanes.where(trials.ge(control.STIFF_STEPS).and(watch.stiffness.lately()), () => fail('stiff'));
  }
}
