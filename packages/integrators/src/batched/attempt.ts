import type { Index, LaneArray, Lanes, Operand, Value } from '@couplet/compiler/internal/lanes';
import type { ExplicitTableau, RosenbrockTableau, Tableau } from '../tableaux/index.js';
import { DENSE_CHECK_SHARE } from '../control.js';
import { denseSlopeWeights } from '../tableaux/tableau.js';
import type { Instant, LaneOde, LaneStep } from './lane-ode.js';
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

/** Where a step starts and ends. `rates` are the derivatives at its start, where they are known. */
export interface Leg {
  readonly state: LaneArray;
  readonly rates?: LaneArray;
  readonly from: Value;
  readonly to: Value;
  readonly length: Value;
}

/** Gives element i of base + factor × Σ weights × stages, in as few operations as it can. */
function combination(
  stages: readonly LaneArray[],
  weights: readonly number[],
  factor: Value,
): (index: Index, base: Operand) => Value {
  const distinct = [...new Set(weights)].filter((weight) => weight !== 0);
  const sumFor = (weight: number, index: Index): Value =>
    stages
      .filter((_, stage) => weights[stage] === weight)
      .map((stage) => stage.get(index))
      .reduce((sum, term) => sum.add(term));
  const total = (index: Index, scaled: readonly Operand[], base: Operand): Value =>
    distinct
      .slice(1)
      .reduce(
        (sum, weight, i) => sumFor(weight, index).mulAdd(scaled[i + 1], sum),
        sumFor(distinct[0], index).mulAdd(scaled[0], base),
      );

  if (distinct.length > stages[0].length) {
    return (index, base) => total(index, distinct, 0).mulAdd(factor, base);
  }
  const scaled = distinct.map((weight) => factor.mul(weight));
  return (index, base) => total(index, scaled, base);
}

function combine(
  lanes: Lanes,
  base: LaneArray,
  ...terms: Parameters<typeof combination>
): LaneArray {
  const element = combination(...terms);
  return lanes.arrayOf(base.length, (index) => element(index, base.get(index)));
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

function explicitStages(
  lanes: Lanes,
  ode: LaneOde,
  tableau: ExplicitTableau,
  leg: Leg,
): LaneArray[] {
  const stages = leg.rates ? [leg.rates] : [];
  const instants = instantsOf(ode, tableau.c.slice(stages.length), leg);
  for (const instant of instants) {
    const row = tableau.a[stages.length];
    const isFirst = row.length === 0;
    const state = isFirst ? leg.state : combine(lanes, leg.state, stages, row, leg.length);
    stages.push(instant.derivatives(state));
  }
  return stages;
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
    const advanced = (base: LaneArray, row: readonly number[], factor: Value): LaneArray =>
      stage === 0 ? base : combine(lanes, base, stages, row, factor);
    const rates = instant.derivatives(advanced(leg.state, tableau.a[stage], lanes.number(1)));
    const drift = length.mul(tableau.d[stage]);
    const driven = lanes.arrayOf(size, (i) => factors.timeRate(i).mulAdd(drift, rates.get(i)));
    stages.push(factors.solve(advanced(driven, tableau.feedback[stage], length.reciprocal())));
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
): Attempt {
  const state = combine(lanes, leg.state, stages, tableau.b, factor);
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
  const rates = instant.derivatives(attempt.stateAt(DENSE_CHECK_SHARE));
  const perLength = leg.length.reciprocal().neg();
  const slopeWeights = denseSlopeWeights(tableau, DENSE_CHECK_SHARE);
  const distance = factors.solve(combine(lanes, rates, stages, slopeWeights, perLength));
  const error = (index: Index): Value => {
    const embedded = attempt.error(index).abs();
    return embedded.isFinite().select(embedded.max(distance.get(index).abs()), NaN);
  };
  const gain = (index: Index): Value =>
    leg.length.div(factors.diagonal.get(index).abs().mulAdd(leg.length, 1));
  return { ...attempt, error, gain };
}

/** Writes one step of a tableau's method. It stores nothing that another lane needs. */
export function attemptStep(lanes: Lanes, ode: LaneOde, tableau: Tableau, leg: Leg): Attempt {
  if (tableau.kind === 'rosenbrock') return rosenbrockAttempt(lanes, ode, tableau, leg);
  const stages = explicitStages(lanes, ode, tableau, leg);
  return assemble(lanes, tableau, stages, leg, leg.length);
}
