import { symbolsOf } from '@couplet/compiler';
import { rowTimes } from '@couplet/core/internal';
import { TIME } from '@couplet/integrators/internal';
import { LaneEquations } from '../systems/equations.js';
import type { KernelContext } from './context.js';
import type { CoupledSystems } from './coupled-systems.js';
import type { Progress } from './macro-step.js';

const STRIDE = 32;
const STRIDES_AT_A_TIME = 256;

/** Whether a job is a plain ODE on fixed steps, of which only the final state is wanted. */
function canCruise({ job }: KernelContext, systems: CoupledSystems): boolean {
  const { model, settings, metrics } = job;
  const isPlain =
    model.connections.length === 0 && model.systems.every(({ kind }) => kind === 'equations');
  const isObserved = metrics.length > 0 || rowTimes(settings) !== undefined;
  return isPlain && !isObserved && !systems.isResumable && settings.accuracy === undefined;
}

function usesTime({ job }: KernelContext): boolean {
  return job.model.systems.some((spec) => {
    if (spec.kind !== 'equations') return true;
    const formulas = [
      ...spec.states.map((s) => s.derivative),
      ...spec.outputs.map((o) => o.expression),
    ];
    return formulas.some((formula) => symbolsOf(formula).has(TIME));
  });
}

/**
 * Where a macro-step is a single cheap step, its bookkeeping would cost as much as it does. While
 * nothing special is near in any lane, this takes such steps in strides with none. The numbers are
 * those of the ordinary steps, to which a lane goes back if its stride was not finite.
 */
export function cruise(context: KernelContext, systems: CoupledSystems, progress: Progress): void {
  if (!canCruise(context, systems)) return;
  const { lanes, clock, isLive } = context;
  const all = [...systems.byName.values()].filter((system) => system instanceof LaneEquations);
  const call = { starts: lanes.mask(true), isReplay: lanes.mask(false) };

  lanes.loop(() => {
    lanes.breakIfAny(isLive.get().andNot(clock.isRoutineFor(STRIDE)));
    const saved = all.map(({ accepted }) => lanes.arrayOf(accepted.length, (i) => accepted.get(i)));
    const hasBroken = lanes.flag(false);
    // A state that is not finite stays so, but an output may recover.
    const hasOutputs = context.job.model.systems.some(
      (spec) => 'outputs' in spec && spec.outputs.length > 0,
    );
    lanes.loop((trip) => {
      clock.planRoutine(usesTime(context) ? lanes.fromIndex(trip) : undefined);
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
