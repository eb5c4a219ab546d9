import type { Job, LaneSpec } from '@couplet/kernel/internal';
import { unpackDiagnosis } from '@couplet/kernel/internal/record';
import type { Tally } from './tally.js';

/** The tally with the kernel's diagnoses put into words: as messages of failures, and as warnings. */
export async function withDiagnoses(tally: Tally, { model, settings }: Job): Promise<Tally> {
  const { slowness = [] } = tally;
  if (slowness.length === 0 && tally.failures.every(({ diagnosis }) => !diagnosis)) return tally;
  const { describeCause, describeSlowness } = await import('@couplet/kernel/internal');
  const specOf = (system: number): LaneSpec | undefined =>
    model.systems.at(system) as LaneSpec | undefined;
  const failures = tally.failures.map(({ diagnosis = 0, ...failure }) => {
    const { cause, system, subject } = unpackDiagnosis(diagnosis);
    const spec = specOf(system);
    if (failure.message !== undefined || cause === 0 || !spec) return failure;
    const text = describeCause(spec, settings, { cause, subject, time: failure.time });
    return { ...failure, message: `System ${spec.name}: ${text}.` };
  });
  const warnings = slowness
    .map(unpackDiagnosis)
    .map(({ cause, system }) => describeSlowness(specOf(system) as LaneSpec, settings, cause));
  return { ...tally, failures, warnings: [...tally.warnings, ...warnings] };
}
