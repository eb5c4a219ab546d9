import type { Index, LaneArray, Lanes, Value } from '@couplet/compiler/internal/lanes';
import type { ExplicitTableau, RosenbrockTableau, Tableau } from '../tableaux/index.js';
import { DENSE_CHECK_SHARE } from '../control.js';
import { denseSlopeWeights } from '../tableaux/tableau.js';
import { combination } from './combination.js';
import { interleaveStages } from './interleaved-stages.js';
import type { Instant, LaneOde, LaneStep, Leg, Outcome } from './lane-ode.js';
import { factorStageMatrix, type StageMatrix } from './stage-matrix.js';

/** One step of a method, which may yet be rejected. */
export interface Attempt extends LaneStep {
  readonly state: LaneArray;
  /** The last stage: the derivatives at the end, if the method is first-same-as-last. */
  readonly lastStage: LaneArray;
  /** The estimated error of a state. */
  error(index: Index): Value;
  /** What an error in a state's derivative does to that state, over the step. */
  gain(index: Index): Value;
}

/** Element i of base + factor × Σ weights × stages. */
function combine(
  base: LaneArray,
  ...terms: Parameters<typeof combination<Index>>
): (index: Index) => Value {
  const element = combination(...terms);
  return (index) => element(index, base.get(index));
}

/** The ODE at the time of each stage. */
function instantsOf(ode: LaneOde, shares: readonly number[], { from, to, length }: Leg): Instant[] {
  const distinct = [...new Set(shares)];
  const timeAt = (share: number): Value => {
    if (share === 0) return from;
    return share === 1 ? to : length.mulAdd(share, from);
  };
  const instants = ode.at(distinct.map(timeAt));
  return shares.map((share) => instants[distinct.indexOf(share)]);
}

function rosenbrockStages(
  lanes: Lanes,
  ode: LaneOde,
  tableau: RosenbrockTableau,
  leg: Leg,
): { stages: LaneArray[]; factors: StageMatrix } {
  const { size } = ode;
  const { length } = leg;
  const instants = instantsOf(ode, tableau.c, leg);
  const shift = length.mul(tableau.gamma).reciprocal();
  const factors = factorStageMatrix(lanes, ode, instants[0].jacobian(leg.state), shift);

  const stages: LaneArray[] = [];
  for (const [stage, instant] of instants.entries()) {
    const advanced = (
      base: LaneArray,
      row: readonly number[],
      factor: Value,
    ): ((index: Index) => Value) =>
      stage === 0 ? (index) => base.get(index) : combine(base, stages, row, factor);
    const rates = instant.derivatives(advanced(leg.state, tableau.a[stage], lanes.number(1)));
    const drift = length.mul(tableau.d[stage]);
    const driven = lanes.arrayOf(size, (i) => factors.timeRate(i).mulAdd(drift, rates.get(i)));
    const right = advanced(driven, tableau.feedback[stage], length.reciprocal());
    stages.push(factors.solve(stage === 0 ? driven : lanes.arrayOf(size, right)));
  }
  return { stages, factors };
}

function denseOutput(
  lanes: Lanes,
  tableau: Tableau,
  stages: readonly LaneArray[],
  leg: Leg,
  factor: Value,
): LaneStep['stateAt'] {
  return (share) => {
    const theta = lanes.number(share);
    const weights = tableau.dense.map((powers) =>
      powers.reduceRight((sum, power) => sum.add(power).mul(theta), lanes.number(0)),
    );
    return lanes.arrayOf(leg.state.length, (index) =>
      stages
        .reduce((sum, stage, i) => stage.get(index).mulAdd(weights[i], sum), lanes.number(0))
        .mulAdd(factor, leg.state.get(index)),
    );
  };
}

function assemble(
  lanes: Lanes,
  tableau: Tableau,
  stages: readonly LaneArray[],
  leg: Leg,
  factor: Value,
  state = lanes.arrayOf(leg.state.length, combine(leg.state, stages, tableau.b, factor)),
): Attempt {
  const error = combination(stages, tableau.error?.weights ?? [], factor);
  const within = denseOutput(lanes, tableau, stages, leg, factor);
  return {
    from: leg.from,
    to: leg.to,
    state,
    lastStage: stages[stages.length - 1],
    error: (index) => error(index, 0),
    gain: () => leg.length,
    polynomial: () => [
      leg.state,
      ...tableau.dense[0].map((_, power) => {
        const weights = tableau.dense.map((powers) => powers[power] ?? 0);
        const coefficient = combination(stages, weights, factor);
        return lanes.arrayOf(state.length, (index) => coefficient(index, 0));
      }),
    ],
    stateAt(share) {
      if (share === 0) return leg.state;
      return share === 1 ? state : within(share);
    },
  };
}

/** As in the single integrator, the error includes the interpolant's distance from the slow path. */
function rosenbrockAttempt(
  lanes: Lanes,
  ode: LaneOde,
  tableau: RosenbrockTableau,
  leg: Leg,
): Attempt {
  const { stages, factors } = rosenbrockStages(lanes, ode, tableau, leg);
  const attempt = assemble(lanes, tableau, stages, leg, lanes.number(1));
  const [instant] = instantsOf(ode, [DENSE_CHECK_SHARE], leg);
  const within = attempt.stateAt(DENSE_CHECK_SHARE);
  const rates = instant.derivatives((index) => within.get(index));
  const perLength = leg.length.reciprocal().neg();
  const slopeWeights = denseSlopeWeights(tableau, DENSE_CHECK_SHARE);
  const distance = factors.solve(
    lanes.arrayOf(ode.size, combine(rates, stages, slopeWeights, perLength)),
  );
  const error = (index: Index): Value => {
    const embedded = attempt.error(index).abs();
    return embedded.isFinite().select(embedded.max(distance.get(index).abs()), NaN);
  };
  const gain = (index: Index): Value =>
    leg.length.div(factors.diagonal.get(index).abs().mulAdd(leg.length, 1));
  return { ...attempt, error, gain };
}

/** Stage after stage, each over all states. */
function explicitAttempt(
  lanes: Lanes,
  instants: readonly Instant[],
  tableau: ExplicitTableau,
  leg: Leg,
): Attempt {
  const stages = leg.rates ? [leg.rates] : [];
  let end: LaneArray | undefined;
  for (const instant of instants) {
    const row = tableau.a[stages.length];
    const point = row.length > 0 ? combine(leg.state, stages, row, leg.length) : undefined;
    if (point && tableau.firstSameAsLast && stages.length === tableau.c.length - 1) {
      end = lanes.arrayOf(leg.state.length, point);
    }
    stages.push(instant.derivatives((i) => end?.get(i) ?? point?.(i) ?? leg.state.get(i)));
  }
  return assemble(lanes, tableau, stages, leg, leg.length, end);
}

/** What a step does to one state. */
export function outcomeOf(attempt: Attempt, index: Index): Outcome {
  return {
    value: attempt.state.get(index),
    error: attempt.error(index),
    gain: attempt.gain(index),
  };
}

/** Writes one step of a tableau's method. It stores nothing that another lane needs. */
export function attemptStep(lanes: Lanes, ode: LaneOde, tableau: Tableau, leg: Leg): Attempt {
  const reported = (attempt: Attempt): Attempt => {
    const { onOutcome } = leg;
    if (onOutcome) lanes.each(ode.size, (index) => onOutcome(index, outcomeOf(attempt, index)));
    return attempt;
  };
  if (tableau.kind === 'rosenbrock') return reported(rosenbrockAttempt(lanes, ode, tableau, leg));
  const instants = instantsOf(ode, tableau.c.slice(leg.rates ? 1 : 0), leg);
  const interleaved = interleaveStages(lanes, ode, instants, tableau, leg);
  if (!interleaved) return reported(explicitAttempt(lanes, instants, tableau, leg));
  const { stages, state, errors } = interleaved;
  const attempt = assemble(lanes, tableau, stages, leg, leg.length, state);
  return { ...attempt, error: (index) => errors.get(index) };
}
