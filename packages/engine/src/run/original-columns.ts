import type { AcceptedStep } from '@couplet/core';
import type { OriginalColumns } from '@couplet/model/internal';

/** All that sees the values of a run's columns. */
export interface RowListeners {
  readonly onRow: (time: number, values: Float64Array) => void;
  readonly onStep?: (step: AcceptedStep) => void;
}

/** Listeners that hand on a merged model's values in the order of its original columns. */
export function inOriginalOrder(
  columns: OriginalColumns | undefined,
  listeners: RowListeners,
): RowListeners {
  if (!columns) return listeners;
  const { order } = columns;
  const { onRow, onStep } = listeners;
  const row = new Float64Array(order.length);
  const sampled = new Float64Array(order.length);
  const reorder = (from: Float64Array, to: Float64Array): Float64Array => {
    for (let column = 0; column < order.length; column++) to[column] = from[order[column]];
    return to;
  };
  const reordered = (step: AcceptedStep): AcceptedStep => ({
    ...step,
    sample(time, values) {
      step.sample(time, sampled);
      reorder(sampled, values);
    },
  });
  return {
    onRow: (time, values) => onRow(time, reorder(values, row)),
    onStep: onStep && ((step) => onStep(reordered(step))),
  };
}
