import type { Expression } from '@couplet/compiler';
import { CaseTerms, Lanes, plus } from '@couplet/compiler/internal/lanes';
import type {
  Index,
  LaneArray,
  Operand,
  Program,
  Target,
  Value,
} from '@couplet/compiler/internal/lanes';
import type { IntegratorName } from '../tableaux/index.js';
import type { Accuracy } from './error-norm.js';
import { FormulaOde } from './formula-ode.js';
import { createLaneIntegrator } from './lane-integrator.js';
import type { LaneStep } from './lane-ode.js';
import { TIME } from './time-terms.js';

/** How a case of an ensemble can end. `EnsembleSolution.status` holds indices into this list. */
export const ENSEMBLE_STATUSES = [
  'done',
  'non-finite',
  'step-too-small',
  'stiff',
  'too-many-steps',
] as const;

/** A case's outputs: these fields, then its states at each time after the first. */
export const FIELD = { status: 0, steps: 1, time: 2, states: 3 } as const;

/** A checked ensemble. A case's inputs are its parameters, then its start state. */
export interface EnsembleSpec {
  readonly states: readonly string[];
  readonly derivatives: readonly Expression[];
  readonly parameters: readonly string[];
  readonly times: Float64Array;
  readonly method: IntegratorName;
  readonly accuracy: Accuracy;
}

/** The lane program that integrates case after case, refilling each lane as its case ends. */
export function ensembleProgram(spec: EnsembleSpec, target: Target): Program {
  const { states, derivatives, parameters, times } = spec;
  const size = states.length;
  const lastRow = times.length - 2;
  const lanes = new Lanes(target);
  const terms = new CaseTerms(lanes, parameters);
  const caseNumber = lanes.variable(-1);
  const [status, steps, row] = [lanes.variable(), lanes.variable(), lanes.variable()];
  const length = lanes.variable(times[lastRow + 1] - times[0]);
  const initial = lanes.array(size);
  const rowTimes = lanes.table(times.subarray(1).map((time) => time - times[0]));

  function writeRow(number: Operand, state: LaneArray): void {
    const first = lanes.number(number).mulAdd(size, FIELD.states);
    lanes.each(size, (i) =>
      lanes.write(caseNumber.get(), first.add(lanes.fromIndex(i)), state.get(i)),
    );
  }

  function writeRowsWithin({ from, to, stateAt }: LaneStep): void {
    lanes.loop(() => {
      const time = rowTimes.gather(row.get());
      const isDue = row.get().lt(lastRow).and(time.le(to)).and(caseNumber.get().ge(0));
      lanes.breakUnlessAny(isDue);
      lanes.where(isDue, () => {
        writeRow(row.get(), stateAt(time.sub(from).div(to.sub(from))));
        row.increase(1);
      });
    });
  }

  const ode = new FormulaOde(lanes, terms, {
    states,
    derivatives,
    inputs: [],
    replays: false,
    signalsAt: (elapsed) => new Map([[TIME, elapsed.add(times[0])]]),
  });
  const integrator = createLaneIntegrator(
    {
      lanes,
      ode,
      initial,
      length,
      replays: false,
      onStep(step) {
        steps.increase(1);
        if (lastRow > 0) writeRowsWithin(step);
      },
      onFailure: (failure) =>
        status.set(
          ENSEMBLE_STATUSES.indexOf(failure === 'chattering' ? 'too-many-steps' : failure),
        ),
    },
    spec.method,
    spec.accuracy,
  );

  function writeResults(): void {
    const { state } = integrator;
    const isFinite = lanes.every(size, (i) => state.get(i).isFinite());
    const unnoticed = isFinite.select(0, ENSEMBLE_STATUSES.indexOf('non-finite'));
    lanes.write(caseNumber.get(), FIELD.status, status.get().max(unnoticed));
    lanes.write(caseNumber.get(), FIELD.steps, steps.get());
    lanes.write(caseNumber.get(), FIELD.time, integrator.reached().add(times[0]));
    writeRow(lastRow, state);
  }

  function startCase(): void {
    terms.load((column) => lanes.read(caseNumber.get(), column));
    const columnOf = (i: Index): Value => lanes.fromIndex(plus(parameters.length, i));
    lanes.assign(initial, (i) => lanes.read(caseNumber.get(), columnOf(i)));
    for (const counter of [status, steps, row]) counter.set(0);
    integrator.begin(lanes.mask(false));
  }

  const advance = lanes.procedure(() => integrator.advance(), 'all');
  const refill = lanes.procedure(() => {
    lanes.where(caseNumber.get().ge(0), writeResults);
    caseNumber.set(lanes.claim());
    integrator.reset();
    lanes.where(caseNumber.get().ge(0), startCase);
  });
  refill();
  lanes.loop(() => {
    lanes.breakUnlessAny(caseNumber.get().ge(0));
    advance();
    lanes.where(caseNumber.get().ge(0).andNot(integrator.running()), refill);
  });
  const outputWidth = FIELD.states + (lastRow + 1) * size;
  return lanes.finish({ inputWidth: parameters.length + size, outputWidth });
}
