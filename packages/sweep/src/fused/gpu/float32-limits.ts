import { GPU_TARGET } from '@couplet/compiler/internal/lanes';
import { InputError } from '@couplet/core';
import { STEP_RULE } from '@couplet/core/internal';
import { resolveIntegrator, type Job } from '@couplet/kernel/internal';
import type { EquationSpec } from '@couplet/model';
import { isFloat32Size } from './float64-check.js';

/** About 80 roundings, which leaves room for the integrators' error and a residual's noise. */
const FINEST_TOLERANCE = 1e-5;

/** The kernel's integrators go no finer than 16 roundings. */
export const FINEST_INTEGRATOR_TOLERANCE = 2e-6;

function refuse(what: string, instead: string): never {
  throw new InputError(
    `the back end gpu computes in float32, which cannot ${what}. ${instead}, ` +
      'or leave out --backend to compute in float64',
  );
}

/** A number as people write it on the command line: 1e-6, 0.25. */
export function brief(value: number): string {
  const rounded = Number(value.toPrecision(2));
  return rounded !== 0 && Math.abs(rounded) < 0.01 ? rounded.toExponential() : String(rounded);
}

/** The next of 1, 2, 5, 10 and so on that lies above a number. */
function roundUp(value: number): string {
  const decade = 10 ** Math.floor(Math.log10(value));
  return brief(decade * ([2, 5].find((factor) => factor * decade > value) ?? 10));
}

/** The systems whose integrator chooses its steps by a tolerance. */
export function adaptiveSystems({ model, settings }: Job): EquationSpec[] {
  return model.systems
    .filter((spec) => spec.kind === 'equations')
    .filter(({ states }) => states.length > 0)
    .filter(({ integrator }) => resolveIntegrator(integrator, settings).method !== 'rk4');
}

function checkTolerances(job: Job): void {
  const { tolerance, accuracy } = job.settings;
  // An accuracy tightens the tolerance too, so it is the first thing to change.
  if (accuracy !== undefined && accuracy < FINEST_TOLERANCE) {
    refuse(
      `meet an accuracy of ${brief(accuracy)}`,
      `Give --accuracy ${brief(FINEST_TOLERANCE)} or more`,
    );
  }
  const adaptive = adaptiveSystems(job);
  const isUsed =
    job.model.connections.length > 0 ||
    adaptive.some(({ integrator }) => integrator.tolerance === undefined);
  if (isUsed && tolerance.relative < FINEST_TOLERANCE) {
    const flag = tolerance.relative === tolerance.absolute ? '--tolerance' : '--rtol';
    refuse(
      `meet a relative tolerance of ${brief(tolerance.relative)}`,
      `Give ${flag} 1e-4 (the finest is ${brief(FINEST_TOLERANCE)})`,
    );
  }
  for (const { name, integrator } of adaptive) {
    const { tolerance: own = Infinity } = integrator;
    if (own >= FINEST_INTEGRATOR_TOLERANCE) continue;
    refuse(
      `meet the integrator's tolerance of ${brief(own)} in the system ${name}`,
      `Raise it to ${brief(FINEST_INTEGRATOR_TOLERANCE)} or more in the model file, ` +
        'give --integrator rk4',
    );
  }
}

function checkTimeSpan({ settings }: Job): void {
  const { start, stop, step } = settings.time;
  const farthest = Math.abs(start) > Math.abs(stop) ? start : stop;
  const rounding = GPU_TARGET.epsilon * Math.abs(farthest);
  if (rounding > Math.max(settings.tolerance.relative, FINEST_TOLERANCE) * (stop - start)) {
    refuse(
      `tell the times from ${start} to ${stop} apart within the tolerance`,
      "Move the model's time.start nearer to 0, loosen --tolerance",
    );
  }
  const least = STEP_RULE.floorInRoundings * rounding;
  const steps = { '--step': step, '--output-step': settings.outputStep ?? Infinity };
  for (const [flag, size] of Object.entries(steps)) {
    if (size > least) continue;
    refuse(
      `take steps of ${size} at t = ${farthest}`,
      `Give ${flag} ${roundUp(least)} or more, shorten the time span`,
    );
  }
}

function checkParameters({ settings, varied }: Job): void {
  for (const [name, value] of settings.parameters) {
    if (varied.includes(name) || isFloat32Size(value)) continue;
    refuse(`hold ${name} = ${value}`, 'Choose units that bring it between 1e-37 and 1e38');
  }
}

/** Refuses, as bad input, what float32 cannot meet. */
export function checkFloat32Limits(job: Job): void {
  checkTolerances(job);
  checkTimeSpan(job);
  checkParameters(job);
}
