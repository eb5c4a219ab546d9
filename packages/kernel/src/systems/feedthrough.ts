import { symbolsOf } from '@couplet/compiler';
import type { EquationSpec } from '@couplet/model';

/** For each output, the indices of the inputs in its formula. */
export function feedthroughOf(spec: EquationSpec): number[][] {
  return spec.outputs.map(({ expression }) => {
    const names = symbolsOf(expression);
    return spec.inputs.flatMap((input, index) => (names.has(input) ? [index] : []));
  });
}
