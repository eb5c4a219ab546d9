import type { Flag, Mask, Operand, Value, Variable } from '@couplet/compiler/internal/lanes';
import { absoluteAccuracy, STEP_RULE } from '@couplet/core/internal';
import { statusCode, type KernelContext } from './context.js';
import type { CoupledSystems } from './coupled-systems.js';
import type { LaneScheme } from './schemes.js';

/** A lane whose step is solved waits for at most this many integrations of the others. */
const PATIENCE = 4;

/** What a lane's case has come to. */
export interface Progress {
  readonly status: Variable;
  readonly steps: Variable;
  readonly integrations: Variable;
  readonly hasMissedAccuracy: Flag;
  /** The case has failed or reached its stop time, or needs consistent inputs. */
  readonly isHalted: Flag;
  readonly needsRestart: Flag;
}

/** Takes macro-steps. A lane that needs long for one goes on with it while others begin the next. */
export class MacroStep {
  private readonly isSolving: Flag;
  /** The lanes whose next integration has not begun. */
  private readonly starts: Flag;
  /** Why the attempt failed, as a status that is negated if there is no use in retrying, or 0. */
  private readonly setback: Variable;
  /** Whether every attempt ends within one round, so that all lanes always begin together. */
  private readonly isLockstep: boolean;

  constructor(
    private readonly context: KernelContext,
    private readonly scheme: LaneScheme,
    private readonly systems: CoupledSystems,
    private readonly progress: Progress,
    private readonly onAccept: () => void,
  ) {
    const { lanes } = context;
    this.isSolving = lanes.flag();
    this.starts = lanes.flag();
    this.setback = lanes.variable();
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
    if (this.scheme.iterates) {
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
    this.scheme.begin();
    this.setback.set(0);
  }

  private integrate(isSolving: Mask): void {
    const { lanes, isLive } = this.context;
    const { scheme, systems, progress } = this;
    scheme.prepare();
    const call = { starts: this.starts.get(), isReplay: scheme.isFirstCall().not() };
    const { isRunning, isBroken } = systems.integrate(call);
    const isReady = isSolving.andNot(isRunning);
    this.starts.overwrite(false);
    lanes.whereMostlyAll(isReady, () => {
      const wasFirstCall = scheme.isFirstCall();
      const { isSolved, hasFailed } = scheme.judge(isBroken);
      const refusal = systems.refusal.get();
      const isHopeless = systems.isResumable ? refusal.lt(0) : lanes.mask(false);
      const isOver = hasFailed.or(isHopeless);
      lanes.where(isOver.and(isLive.get()), () => {
        const own = refusal.eq(0).select(statusCode('non-finite'), refusal);
        // After the first call, even stiffness may be the doing of a solver that has strayed.
        const isSystemsFault = isBroken.or(isHopeless).and(wasFirstCall);
        this.setback.set(isSystemsFault.select(own, statusCode('no-convergence')));
      });
      const goesOn = isSolved.or(isOver).not();
      this.isSolving.set(goesOn);
      this.starts.set(goesOn);
      progress.integrations.increase(1);
    });
  }

  private conclude(isOver: Mask): void {
    const { lanes, job } = this.context;
    const hasFailed = this.setback.get().ne(0);
    lanes.where(isOver.and(hasFailed), () => this.retry());
    const { accuracy } = job.settings;
    if (accuracy === undefined) {
      lanes.whereMostlyAll(isOver.andNot(hasFailed), () => this.accept());
    } else {
      lanes.where(isOver.andNot(hasFailed), () => this.acceptIfAccurate(accuracy));
    }
  }

  private retry(): void {
    const { lanes, clock } = this.context;
    const setback = this.setback.get();
    const mayRetry = clock.toleratesSetback().and(clock.canShorten()).and(setback.gt(0));
    lanes.where(mayRetry, () => {
      clock.shorten(STEP_RULE.halving);
      this.scheme.forget();
    });
    lanes.where(mayRetry.not(), () => {
      this.progress.status.set(setback.abs());
      this.progress.isHalted.set(true);
    });
  }

  private acceptIfAccurate(accuracy: number): void {
    const { lanes, clock } = this.context;
    const error = this.couplingError(accuracy);
    const ideal = error.sqrt().sqrt().reciprocal().mul(STEP_RULE.safety);
    const factor = ideal.max(STEP_RULE.mostShrinking).min(STEP_RULE.mostGrowth);
    const misses = error.gt(1);
    const retries = misses.and(clock.canShorten());
    lanes.where(retries, () => clock.shorten(factor));
    lanes.where(retries.not(), () => {
      this.progress.hasMissedAccuracy.set(misses.or(this.progress.hasMissedAccuracy.get()));
      this.lookAhead(misses.select(STEP_RULE.mostGrowth, factor), misses);
      this.commit();
    });
  }

  /** The largest error of an input, in units of what is allowed. */
  private couplingError(accuracy: number): Value {
    const { inputs } = this.scheme;
    const absolute = absoluteAccuracy(accuracy, this.context.job.settings.tolerance);
    return this.context.lanes.reduce(inputs.count, 0, (worst, input) => {
      const { value, error } = this.scheme.outcomeOf(input);
      const size = value.abs().max(inputs.values.get(input).abs());
      return error.abs().div(size.mulAdd(accuracy, absolute)).max(worst);
    });
  }

  private accept(): void {
    const { lanes, clock, isLive } = this.context;
    lanes.where(isLive.get().andNot(clock.isRoutine()), () => {
      this.lookAhead(STEP_RULE.growth, lanes.mask(false));
    });
    this.commit();
  }

  /** Sizes the next step, and halts the lanes whose step ends at a jump or at the stop time. */
  private lookAhead(growth: Operand, hasJumped: Mask): void {
    const { clock, isLive } = this.context;
    const needsRestart = clock.endsAtJump().or(hasJumped);
    this.progress.needsRestart.set(needsRestart);
    this.progress.isHalted.set(needsRestart.or(clock.endsAtStop()).and(isLive.get()));
    clock.adjust(growth);
  }

  private commit(): void {
    for (const system of this.systems.byName.values()) system.accept();
    this.scheme.accept();
    this.onAccept();
    this.context.clock.accept();
    this.progress.steps.increase(1);
  }
}
