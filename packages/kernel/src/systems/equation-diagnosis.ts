import type { LaneArray, Mask, Value } from '@couplet/compiler/internal/lanes';
import { fastestState, firstNonFinite, firstToBreak } from '@couplet/integrators/internal';
import type { FormulaOde, LaneIntegrator } from '@couplet/integrators/internal';
import { causeCode, type Cause } from './causes.js';
import type { Diagnosis, LaneContext, LaneSystem } from './lane-system.js';

/** The parts of an equation system that may be to blame. */
export interface Suspects {
  readonly system: LaneSystem;
  readonly ode: FormulaOde;
  readonly integrator: LaneIntegrator;
  readonly accepted: LaneArray;
  /** What the system has reported last. A later integration may have overcome it. */
  readonly fault: { readonly cause: Value; readonly event: Value };
}

/** Finds the event, state or output at fault. The first finding stands. */
export function diagnoseEquations(
  { lanes, step }: LaneContext,
  { system, ode, integrator, accepted, fault }: Suspects,
  hasStepped: Mask,
): Diagnosis {
  const [cause, subject, elapsed] = [lanes.variable(0), lanes.variable(0), lanes.variable(0)];
  const blame = (code: Value | number, index: Value): void =>
    lanes.where(cause.get().eq(0).and(index.ge(0)), () => {
      cause.set(code);
      subject.set(index);
    });
  const is = (...causes: Cause[]): Mask =>
    causes.map((one) => fault.cause.eq(causeCode(one))).reduce((a, b) => a.or(b));

  lanes.where(is('events-pile-up', 'bad-period'), () => blame(fault.cause, fault.event));
  const now = system.readNow();
  blame(causeCode('bad-state'), firstNonFinite(lanes, now.states));
  lanes.where(hasStepped.not(), () =>
    blame(causeCode('bad-output'), firstNonFinite(lanes, now.outputs)),
  );

  lanes.where(hasStepped, () => {
    if (ode.size > 0) {
      const brokenState = firstNonFinite(lanes, integrator.state);
      const isBroken = brokenState.ge(0);
      const hasFailed = integrator.reached().lt(step.length.get()).and(fault.cause.ne(0));
      // A method without error control has lost its last good state, so the search starts over.
      const state = lanes.arrayOf(ode.size, (i) =>
        isBroken.select(accepted.get(i), integrator.state.get(i)),
      );
      const from = isBroken.select(0, integrator.reached());
      elapsed.set(integrator.reached());
      lanes.where(isBroken.or(hasFailed.and(is('non-finite'))), () => {
        const length = step.length.get().sub(from);
        blame(causeCode('non-finite'), firstToBreak(lanes, ode, { elapsed: from, state, length }));
        blame(causeCode('non-finite'), brokenState);
      });
      lanes.where(hasFailed, () =>
        blame(fault.cause, fastestState(lanes, state, ode.probe(from, state))),
      );
    }
    const { outputs } = system.readAt(step.length.get(), integrator.state);
    blame(causeCode('bad-output'), firstNonFinite(lanes, outputs));
  });
  return { cause: cause.get(), subject: subject.get(), elapsed: elapsed.get() };
}
