import { plus } from '@couplet/compiler/internal/lanes';
import type { Index, LaneArray, Mask, Value, Variable } from '@couplet/compiler/internal/lanes';
import { ERROR_RULE, RESOLUTION_RULE, SIZE_RULE, stepDependencies } from '@couplet/core/internal';
import { normConverged } from '../solver/convergence.js';
import { QuasiNewton } from '../solver/quasi-newton.js';
import type { KernelContext } from './context.js';
import { CubicInputs } from './inputs.js';
import { MissHistory } from './miss-history.js';
import { Predictor } from './predictor.js';
import { SignalSizes, type Part } from './signal-sizes.js';
import { ExplicitScheme } from './explicit-scheme.js';
import { sizesFor, type LaneScheme, type Verdict } from './lane-scheme.js';

const MOST_ITERATIONS = 50;

/** Among many inputs, some plain guess fails on most steps. Among few, a history costs more than it saves. */
const LEAST_INPUTS_FOR_HISTORY = 13;

/** `predictive`: the solver starts from the last cubics, continued. */
class PredictiveScheme implements LaneScheme {
  readonly iterates = true;
  readonly inputs: CubicInputs;
  readonly sizes: SignalSizes;
  protected readonly solver: QuasiNewton;
  private readonly predictor: Predictor;

  constructor(protected readonly context: KernelContext) {
    const { lanes, clock, job, layout } = context;
    const { wiring, continuous } = layout;
    this.sizes = sizesFor(context);
    const keepsHistory =
      continuous >= LEAST_INPUTS_FOR_HISTORY &&
      job.settings.scheme === 'predictive' &&
      lanes.target.epsilon === Number.EPSILON;
    const history = keepsHistory
      ? new MissHistory(lanes, continuous, (input) => this.sizes.of(input))
      : undefined;
    this.predictor = new Predictor(lanes, continuous, history);
    this.inputs = new CubicInputs(lanes, clock, this.predictor, continuous, wiring.length);
    this.solver = new QuasiNewton(lanes, {
      unknowns: this.inputs.unknowns,
      dependencies: stepDependencies(wiring, [...Array(continuous).keys()]),
      mostIterations: MOST_ITERATIONS,
      writeSizes: (sizes) =>
        this.eachUnknown((unknown, input, part) =>
          sizes.set(unknown, this.sizes.scale(input, part)),
        ),
    });
  }

  reset(): void {
    this.inputs.reset();
    this.sizes.reset();
    this.solver.forget();
  }

  restart(reached: LaneArray): void {
    this.inputs.restart(reached);
    this.sizes.observe(this.inputs.values, undefined, 0);
  }

  recover(isRough: Mask): void {
    const { lanes, clock } = this.context;
    const { sizes, solver } = this;
    this.predictor.forgetCurvature();
    solver.forget();
    sizes.shorten(0.5);
    sizes.relax();
    // A mismatch that even short steps leave is let pass if it is rounding, or far below the peak.
    lanes.where(isRough, () =>
      this.eachUnknown((unknown, input, part) => {
        const error = solver.baseResidual
          .get(unknown)
          .abs()
          .mul(part === 'value' ? 1 : clock.length.get());
        const harmless = sizes.peaks
          .get(input)
          .mul(RESOLUTION_RULE.coarse)
          .max(sizes.largest.get().mul(SIZE_RULE.rounding));
        sizes.allow(
          input,
          error
            .max(this.inputs.values.get(input).abs())
            .le(harmless)
            .select(error.mul(ERROR_RULE.roughnessMargin / sizes.tolerance.relative), 0),
        );
      }),
    );
  }

  begin(): void {
    this.inputs.begin();
    this.inputs.guessExtrapolated();
    this.solver.begin();
  }

  prepare(): void {
    this.inputs.fit();
  }

  isFirstCall(): Mask {
    return this.solver.isAtFirstGuess();
  }

  judge(isBroken: Mask): Verdict {
    const { lanes } = this.context;
    const { unknowns, dispatched, remainders } = this.inputs;
    const { sizes } = this;
    const residual = lanes.array(unknowns.length);
    sizes.noteTrial(dispatched);
    const isClose = lanes.flag(true);
    this.eachUnknown((unknown, input, part) => {
      const allowed = unknowns
        .get(unknown)
        .abs()
        .mulAdd(sizes.tolerance.relative, sizes.absolute(input, part))
        .mul(sizes.shareOf(input));
      const mismatch = this.mismatchOf(unknown);
      residual.overwrite(unknown, mismatch);
      isClose.overwrite(isClose.get().and(mismatch.abs().le(allowed)));
    });
    const isSolved = isClose.get().andNot(isBroken);
    sizes.noteSolution(isSolved);
    lanes.whereMostlyAll(isSolved.and(this.isFirstCall()), () =>
      this.solver.correct(residual, (i, correction) => remainders.set(i, correction)),
    );
    lanes.where(isSolved.andNot(this.isFirstCall()), () => lanes.assign(remainders, () => 0));
    return { isSolved, hasFailed: this.solver.advance(isSolved.not(), residual, isBroken) };
  }

  endOf(input: Index): Value {
    return this.inputs.unknowns.get(input);
  }

  mismatchOf(input: Index): Value {
    return this.endOf(input).sub(this.inputs.dispatched.get(input));
  }

  accept(): void {
    const { inputs } = this;
    inputs.accept();
    this.sizes.observe(inputs.values, inputs.slopes, this.context.clock.length.get());
  }

  private eachUnknown(body: (unknown: Index, input: Index, part: Part) => void): void {
    const { count } = this.inputs;
    this.context.lanes.each(count, (input) => {
      body(input, input, 'value');
      body(plus(count, input), input, 'slope');
    });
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
    const { lanes } = this.context;
    const { unknowns, dispatched } = this.inputs;
    const isFirst = this.isFirstCall();
    const residual = lanes.arrayOf(unknowns.length, (i) => this.mismatchOf(i));
    const isClose = normConverged(lanes, unknowns, residual, this.sizes.tolerance);
    const isSolved = isClose.andNot(isBroken).andNot(isFirst);
    const hasGivenUp = this.solver.advance(isSolved.or(isFirst).not(), residual, isBroken);
    lanes.where(isFirst, () => lanes.assign(unknowns, (i) => dispatched.get(i)));
    this.calls.increase(1);
    return { isSolved, hasFailed: hasGivenUp.or(isFirst.and(isBroken)) };
  }
}

export function createScheme(context: KernelContext): LaneScheme {
  const { scheme } = context.job.settings;
  if (scheme === 'jacobi' || context.layout.continuous === 0) return new ExplicitScheme(context);
  return new (scheme === 'ifosmondi' ? PublishedScheme : PredictiveScheme)(context);
}
