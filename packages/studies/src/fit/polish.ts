import type { Model, Settings } from '@couplet/model';
import { isBlackBox } from '@couplet/model/internal';
import type { Search } from '../search.js';
import { dot, runTogether, type LeastSquares } from './least-squares.js';
import { descend, type DescentRule, type Minimum } from './levenberg-marquardt.js';

const EXACT: DescentRule = { tolerance: 1e-11, iterations: 300, differences: 'central' };
/** Residuals are differences of near numbers, so a cost has fewer right digits than the signals. */
const FINE_ACCURACY = 1e-9;

/** Whether the fit may choose an accuracy: nobody has, and every system can follow it. */
function mayRefine(model: Model, { accuracy, errorControl }: Settings): boolean {
  return accuracy === undefined && errorControl === true && !model.systems.some(isBlackBox);
}

/** Descends from a rough minimum to the last digits, at a finer accuracy if the model allows it. */
export async function polish(
  search: Search,
  problem: LeastSquares,
  rough: Minimum,
): Promise<{ best: Minimum; accuracy?: number }> {
  const { evaluator } = search;
  const { model, settings } = evaluator.prepared.job;
  const finish = async (start: Minimum): Promise<Minimum> =>
    (await runTogether(problem, [descend(problem, start, EXACT)]))[0];
  if (!mayRefine(model, settings)) return { best: await finish(rough) };

  await evaluator.reconfigure({ accuracy: FINE_ACCURACY });
  const [residuals] = await problem.evaluate([rough.point], (each) => each);
  if (residuals) {
    const best = await finish({ ...rough, residuals, cost: dot(residuals, residuals) });
    return { best, accuracy: FINE_ACCURACY };
  }
  search.warnings.add(
    `The best fit fails at an accuracy of ${FINE_ACCURACY}, so its values are those of the default one.`,
  );
  await evaluator.reconfigure({});
  return { best: await finish(rough) };
}
