import { rangeCases } from './cases.js';
import { sharedModel, type Sweep } from './command.js';

/** The paper's model over the paper's range of the plate's damping. */
export function paperSweep(count: number): Sweep {
  const model = sharedModel('mass-spring-damper.yaml');
  return { model, cases: rangeCases('D_D', 0.01, 4, count) };
}
