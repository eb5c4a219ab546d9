import { rowTimes } from '@couplet/core/internal';
import { TIME } from '@couplet/integrators/internal';
import { namesIn } from '../systems/equation-analysis.js';
import { LaneEquations } from '../systems/equations.js';
import type { KernelContext } from './context.js';
import type { StepParts } from './macro-step.js';

const STRIDE = 32;
const STRIDES_AT_A_TIME = 256;

/** Whether a job is a plain ODE on fixed steps, of which only the final state is wanted. */
function isPlainOde({ job, layout }: KernelContext, { systems }: StepParts): boolean {
  const isPlain = systems.families.every(
    ({ system, family }) => system instanceof LaneEquations && family.members.length === 1,
  );
  const isObserved = job.metrics.length > 0 || rowTimes(job.settings) !== undefined;
  return (
    isPlain &&
    layout.wiring.length === 0 &&
    !isObserved &&
    !systems.isResumable &&
    !systems.hasCrossings
  );
}

/**
 * Where a macro-step is a single cheap step, its bookkeeping would cost as much as it does. While
 * nothing special is near in any lane, this takes such steps in strides with none. The numbers are
 * those of the ordinary steps, to which a lane goes back if its stride was not finite.
 */
export function takeFixedSteps(context: KernelContext, parts: StepParts): void {
  if (!isPlainOde(context, parts)) return;
  const { lanes, clock, isLive, layout } = context;
  const { systems, progress } = parts;
  const all = systems.families.map(({ system }) => system as LaneEquations);
  const specs = layout.specs.filter((spec) => spec.kind === 'equations');
  const formulas = specs.flatMap(({ states, outputs, rangeChecks = [] }) => [
    ...states.map(({ derivative }) => derivative),
    ...outputs.map(({ expression }) => expression),
    ...rangeChecks.map(({ isOutside }) => isOutside),
  ]);
  const usesTime = namesIn(formulas).has(TIME);
  const call = { starts: lanes.mask(true), isReplay: lanes.mask(false) };

  lanes.loop(() => {
    lanes.breakIfAny(isLive.get().andNot(clock.isRoutineFor(STRIDE)));
    const saved = all.map(({ accepted }) => lanes.arrayOf(accepted.length, (i) => accepted.get(i)));
    const hasBroken = lanes.flag(false);
    // A state that is not finite stays so, but an output may recover.
    const hasOutputs = layout.outputCount > 0;
    lanes.loop((trip) => {
      clock.planRoutine(usesTime ? lanes.fromIndex(trip) : undefined);
      const { isBroken } = systems.integrate(call);
      if (hasOutputs) hasBroken.overwrite(hasBroken.get().or(isBroken));
      for (const system of all) system.accept();
    }, STRIDE);

    const isGood = all.reduce(
      (soFar, { accepted }) =>
        soFar.and(lanes.every(accepted.length, (i) => accepted.get(i).isFinite())),
      hasBroken.get().not(),
    );
    const taken = isGood.select(STRIDE, 0);
    clock.skip(taken);
    progress.steps.increase(taken);
    progress.integrations.increase(taken);
    const goesBack = isLive.get().andNot(isGood);
    lanes.where(goesBack, () => {
      for (const [k, { accepted }] of all.entries()) lanes.assign(accepted, (i) => saved[k].get(i));
    });
    lanes.breakIfAny(goesBack);
  }, STRIDES_AT_A_TIME);
}
