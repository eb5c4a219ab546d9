import type { Index, LaneArray, Mask, Value, Variable } from '@couplet/compiler/internal/lanes';
import { stepDependencies, type Wiring } from '@couplet/core/internal';
import { eachComponentConverged, normConverged } from '../solver/convergence.js';
import { QuasiNewton } from '../solver/quasi-newton.js';
import type { KernelContext } from './context.js';
import { CubicInputs, type Inputs } from './inputs.js';
import { ResolutionWatch } from './resolution.js';

/** What a scheme makes of an integration. Lanes in neither mask integrate again. */
export interface Verdict {
  readonly isSolved: Mask;
  readonly hasFailed: Mask;
}

/** A coupling scheme, as pieces of a lane program. Each method writes code for the active lanes. */
export interface LaneScheme {
  readonly inputs: Inputs;
  /** Whether a step may need more than one integration. */
  readonly iterates: boolean;
  readonly resolution?: ResolutionWatch;
  /** Goes on from consistent `inputs.values`, in a new case or after a jump. */
  restart(): void;
  /** Forgets what the solver has learnt. */
  forget(): void;
  /** Begins an attempt at the clock's step. */
  begin(): void;
  /** Readies the inputs for an integration, in all lanes. */
  prepare(): void;
  /** The lanes that are about to integrate their step for the first time. */
  isFirstCall(): Mask;
  /** `isBroken` has the lanes in which a system could not take the step. */
  judge(isBroken: Mask): Verdict;
  /** The value of an input at the step's end, and its estimated error over the step. */
  outcomeOf(input: Index): { value: Value; error: Value };
  accept(): void;
}

/** `jacobi`, and any scheme where nothing is connected: one integration on held inputs. */
class ExplicitScheme implements LaneScheme {
  readonly iterates = false;
  readonly inputs: Inputs;
  /** The values for the next step. Until it begins, the outputs still belong to the old ones. */
  private readonly next: LaneArray;

  constructor(
    private readonly context: KernelContext,
    count: number,
  ) {
    const { lanes } = context;
    const values = lanes.array(count);
    this.next = lanes.array(count);
    this.inputs = {
      count,
      values,
      dispatched: lanes.array(2 * count),
      at: (input) => ({ value: values.get(input), slope: lanes.number(0) }),
    };
  }

  restart(): void {
    this.context.lanes.assign(this.next, (input) => this.inputs.values.get(input));
  }

  forget(): void {}

  begin(): void {
    this.context.lanes.assign(this.inputs.values, (input) => this.next.get(input));
  }

  prepare(): void {}

  isFirstCall(): Mask {
    return this.context.lanes.mask(true);
  }

  judge(isBroken: Mask): Verdict {
    return { isSolved: isBroken.not(), hasFailed: isBroken };
  }

  outcomeOf(input: Index): { value: Value; error: Value } {
    const value = this.inputs.dispatched.get(input);
    return { value, error: value.sub(this.inputs.values.get(input)) };
  }

  accept(): void {
    this.context.lanes.assign(this.next, (input) => this.inputs.dispatched.get(input));
  }
}

/** `predictive`: the solver starts from the last cubics, continued. */
class PredictiveScheme implements LaneScheme {
  readonly iterates = true;
  readonly inputs: CubicInputs;
  readonly resolution: ResolutionWatch;
  protected readonly solver: QuasiNewton;

  constructor(
    protected readonly context: KernelContext,
    wiring: Wiring,
  ) {
    const { lanes, clock, job } = context;
    this.inputs = new CubicInputs(lanes, clock, wiring.length);
    this.resolution = new ResolutionWatch(context, wiring, this.inputs);
    const dependencies = stepDependencies(wiring, [...wiring.keys()]);
    this.solver = new QuasiNewton(
      lanes,
      this.inputs.unknowns,
      dependencies,
      job.settings.tolerance,
    );
  }

  restart(): void {
    this.inputs.restart();
  }

  forget(): void {
    this.inputs.forgetCurvature();
    this.solver.forget();
  }

  begin(): void {
    this.inputs.begin();
    this.inputs.guessExtrapolated();
    this.resolution.noteGuess();
    this.solver.begin();
  }

  prepare(): void {
    this.inputs.fit();
  }

  isFirstCall(): Mask {
    return this.solver.isAtFirstGuess();
  }

  judge(isBroken: Mask): Verdict {
    const { lanes, job } = this.context;
    const residual = this.couplingResidual();
    const isClose = eachComponentConverged(
      lanes,
      this.inputs.unknowns,
      residual,
      job.settings.tolerance,
    );
    const isSolved = isClose.andNot(isBroken);
    return { isSolved, hasFailed: this.solver.advance(isSolved.not(), residual, isBroken) };
  }

  outcomeOf(input: Index): { value: Value; error: Value } {
    return { value: this.inputs.unknowns.get(input), error: this.inputs.errorOf(input) };
  }

  accept(): void {
    this.resolution.observe();
    this.inputs.accept();
  }

  /** The paper's γ. */
  protected couplingResidual(): LaneArray {
    const { unknowns, dispatched } = this.inputs;
    return this.context.lanes.arrayOf(unknowns.length, (i) =>
      unknowns.get(i).sub(dispatched.get(i)),
    );
  }
}

/**
 * `ifosmondi`: the paper's first call and its test. Its closing call would repeat the last
 * integration, so it is left out.
 */
class PublishedScheme extends PredictiveScheme {
  private readonly calls: Variable = this.context.lanes.variable();

  override begin(): void {
    super.begin();
    this.inputs.guessReturning();
    this.calls.set(0);
  }

  override isFirstCall(): Mask {
    return this.calls.get().eq(0);
  }

  override judge(isBroken: Mask): Verdict {
    const { lanes, job } = this.context;
    const { unknowns, dispatched } = this.inputs;
    const isFirst = this.isFirstCall();
    const residual = this.couplingResidual();
    const isClose = normConverged(lanes, unknowns, residual, job.settings.tolerance);
    const isSolved = isClose.andNot(isBroken).andNot(isFirst);
    const hasGivenUp = this.solver.advance(isSolved.or(isFirst).not(), residual, isBroken);
    lanes.where(isFirst, () => lanes.assign(unknowns, (i) => dispatched.get(i)));
    this.calls.increase(1);
    return { isSolved, hasFailed: hasGivenUp.or(isFirst.and(isBroken)) };
  }
}

export function createScheme(context: KernelContext, wiring: Wiring): LaneScheme {
  const { scheme } = context.job.settings;
  if (scheme === 'jacobi' || wiring.length === 0) return new ExplicitScheme(context, wiring.length);
  return new (scheme === 'ifosmondi' ? PublishedScheme : PredictiveScheme)(context, wiring);
}
