import type { Flag, Mask, Variable } from '@couplet/compiler/internal/lanes';
import { statusCode, type KernelContext, type Progress } from './context.js';
import type { CoupledSystems } from './coupled-systems.js';
import type { ErrorControl } from './error-control.js';
import type { LaneScheme } from './lane-scheme.js';
import type { StepSearch } from './step-search.js';

/** A lane whose step is solved waits for at most this many integrations of the others. */
const PATIENCE = 4;

/** What a macro-step is made of. */
export interface StepParts {
  readonly scheme: LaneScheme;
  readonly systems: CoupledSystems;
  readonly errors: ErrorControl;
  readonly search: StepSearch;
  readonly progress: Progress;
  onAccept(): void;
}

/** Takes macro-steps. A lane that needs long for one goes on with it while others begin the next. */
export class MacroStep {
  private readonly isSolving: Flag;
  /** The lanes whose next integration has not begun. */
  private readonly starts: Flag;
  /** Why the attempt failed, as a status that is negated if there is no use in retrying, or 0. */
  private readonly failure: Variable;
  /** Whether every attempt ends within one round, so that all lanes always begin together. */
  private readonly isLockstep: boolean;

  constructor(
    private readonly context: KernelContext,
    private readonly parts: StepParts,
  ) {
    const { lanes } = context;
    const { scheme, systems } = parts;
    this.isSolving = lanes.flag();
    this.starts = lanes.flag();
    this.failure = lanes.variable();
    this.isLockstep = !scheme.iterates && !systems.isResumable;
  }

  /** Moves every lane on. No lane may be halted. Lanes without a case compute what nobody reads. */
  round(): void {
    const { lanes, isLive } = this.context;
    const { isSolving } = this;
    if (this.isLockstep) {
      this.begin();
      this.integrate(lanes.mask(true));
      this.conclude(lanes.mask(true));
      return;
    }
    lanes.whereMostlyAll(isLive.get().andNot(isSolving.get()), () => {
      this.begin();
      isSolving.set(true);
      this.starts.set(true);
    });
    const iterate = (): void => this.integrate(isSolving.get());
    if (this.parts.scheme.iterates) {
      lanes.loop(() => {
        iterate();
        lanes.breakUnlessAny(isSolving.get());
      }, PATIENCE);
    } else {
      iterate();
    }
    this.conclude(isLive.get().andNot(isSolving.get()));
  }

  private begin(): void {
    this.context.clock.plan();
    this.parts.scheme.begin();
    this.failure.set(0);
  }

  private integrate(isSolving: Mask): void {
    const { lanes, isLive } = this.context;
    const { scheme, systems, progress } = this.parts;
    scheme.prepare();
    const call = { starts: this.starts.get(), isReplay: scheme.isFirstCall().not() };
    const { isRunning, isBroken } = systems.integrate(call);
    const isReady = isSolving.andNot(isRunning);
    this.starts.overwrite(false);
    lanes.whereMostlyAll(isReady, () => {
      const wasFirstCall = scheme.isFirstCall();
      const { isSolved, hasFailed } = scheme.judge(isBroken);
      const refusal = systems.refusal.get();
      const isHopeless = systems.mayRefuse ? refusal.lt(0) : lanes.mask(false);
      const isOver = hasFailed.or(isHopeless);
      lanes.where(isOver.and(isLive.get()), () => {
        const own = refusal.eq(0).select(statusCode('non-finite'), refusal);
        // After the first call, even stiffness may be the doing of a solver that has strayed.
        const isSystemsFault = isBroken.or(isHopeless).and(wasFirstCall);
        this.failure.set(isSystemsFault.select(own, statusCode('no-convergence')));
      });
      const goesOn = isSolved.or(isOver).not();
      this.isSolving.set(goesOn);
      this.starts.set(goesOn);
      progress.integrations.increase(1);
    });
  }

  private conclude(isOver: Mask): void {
    const { lanes, isLive } = this.context;
    const { search } = this.parts;
    const hasFailed = this.failure.get().ne(0);
    const retry = lanes.seldom(() => search.retry(this.failure.get()));
    lanes.where(isOver.and(hasFailed).and(isLive.get()), retry);
    // The judgement needs no mask: what it writes is scratch, which only lanes that are over read.
    const isSolved = isOver.andNot(hasFailed);
    const isAccepted = lanes.flag(isSolved);
    lanes.ifAny(isSolved, () => {
      const decide = lanes.procedure(() => search.decide());
      lanes.where(isSolved.and(isLive.get()).andNot(this.isRoutine()), () => {
        decide();
        if (search.mayRepeat) isAccepted.set(search.repeats.get().not());
      });
    });
    lanes.whereMostlyAll(isAccepted.get(), () => this.commit());
  }

  /** Most steps are of full size, within the accuracy, and end nowhere special. */
  private isRoutine(): Mask {
    const { systems, errors, search } = this.parts;
    const isPlain = errors.measure().and(this.context.clock.isRoutine());
    if (!systems.hasCrossings) return isPlain;
    search.crossing.overwrite(systems.least((system) => system.crossing));
    return isPlain.and(search.crossing.get().eq(Infinity));
  }

  private commit(): void {
    const { clock } = this.context;
    const { scheme, systems, errors, progress, onAccept } = this.parts;
    systems.each((system, { trajectory }) => {
      system.accept();
      trajectory?.progress.accept();
    });
    errors.observe();
    scheme.accept();
    onAccept();
    clock.accept();
    progress.steps.increase(1);
    if (systems.reschedules) clock.setNextJump(systems.nextJump());
  }
}
