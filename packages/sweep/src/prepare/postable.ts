import type { Expression } from '@couplet/compiler';
import { postOrder } from '@couplet/compiler/internal';
import type { SetValue, SystemSpec } from '@couplet/engine';
import type { Job } from '../job.js';

/** A job that can be cloned however deep its formulas are: operands go first, in `nodes`. */
export interface PostableJob {
  readonly nodes: readonly Expression[];
  readonly job: Job;
}

export function postable(job: Job): PostableJob {
  return { nodes: postOrder(job.model.systems.flatMap(formulasOf)), job };
}

/** The roots of all formulas of a system. */
export function formulasOf(spec: SystemSpec): Expression[] {
  switch (spec.kind) {
    case 'equations':
      return [
        ...spec.states.flatMap(({ start, derivative }) => [start, derivative]),
        ...spec.outputs.map(({ expression }) => expression),
      ];
    case 'table':
      return [];
    default:
      return [...spec.set.values()].flatMap((value: SetValue) =>
        typeof value === 'object' ? value : [],
      );
  }
}
