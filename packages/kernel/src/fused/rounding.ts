import { nudgeInUlps } from '@couplet/core/internal';
import type { KernelContext } from './context.js';
import type { CoupledSystems } from './coupled-systems.js';
import type { LaneScheme } from './lane-scheme.js';

/** Grants each signal the size that its rounding asks for, as the orchestrator's `roundingOf` finds it. */
export function allowRounding(
  { lanes, layout }: KernelContext,
  { inputs, sizes }: LaneScheme,
  systems: CoupledSystems,
): void {
  const { values, count } = inputs;
  const signals = [...Array(count).keys()];
  const nudges = lanes.table(
    Float64Array.from(signals, (i) => nudgeInUlps(i) * lanes.target.epsilon),
  );
  const given = lanes.arrayOf(count, (i) => values.get(i));
  const outputs = lanes.array(layout.outputCount);
  const last = lanes.arrayOf(count, () => Infinity);
  const noise = lanes.arrayOf(count, () => Infinity);
  // The true inputs come last.
  lanes.loop((trip) => {
    const times = lanes.fromIndex(trip).neg().add(2);
    lanes.each(count, (i) => {
      values.set(
        i,
        nudges.gather(lanes.fromIndex(i)).mul(times).mulAdd(given.get(i), given.get(i)),
      );
    });
    systems.readOutputs('readNow', outputs);
    systems.eachWire(signals, (i, dispatch) => {
      const value = dispatch(outputs);
      noise.overwrite(i, noise.get(i).min(value.sub(last.get(i)).abs()));
      last.overwrite(i, value);
    });
  }, 3);
  lanes.each(count, (i) => {
    sizes.grant(
      i,
      noise
        .get(i)
        .isFinite()
        .select(noise.get(i).mul(1 / sizes.tolerance.relative), 0),
    );
  });
}
