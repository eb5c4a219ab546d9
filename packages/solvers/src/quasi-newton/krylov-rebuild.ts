import type { Breakdown } from '../driver.js';
import type { VectorKernels } from '../kernels/kernels.js';
import { NEWTON_OPTIONS, NewtonKrylov } from '../methods/newton-krylov.js';
import { readOptions } from '../options.js';
import type { Point } from '../point.js';
import type { ScaledProblem } from '../scaled-problem.js';
import type { InverseModel } from './inverse-model.js';
import type { Rebuild } from './rebuild.js';

/** Looser than `newtonls`, and with a longer memory, since only hard problems come here. */
const KRYLOV_OPTIONS = {
  ksp_rtol: 1e-3,
  ksp_gmres_restart: 100,
  mat_mffd_err: 1e-7,
  maxstep: 1e30,
};

/** Newton-Krylov steps, for problems whose Jacobian is too large to build. */
export class KrylovRebuild implements Rebuild {
  readonly cost = 30;
  readonly improvesModel = false;
  readonly isNearlyLinear = false;
  private readonly newton: NewtonKrylov;

  constructor(
    size: number,
    private readonly model: InverseModel,
    kernels: VectorKernels,
  ) {
    const options = readOptions('newtonls', NEWTON_OPTIONS, KRYLOV_OPTIONS);
    this.newton = new NewtonKrylov(size, options, kernels);
  }

  begin(): void {
    this.newton.begin();
  }

  step(problem: ScaledProblem, current: Point): Breakdown | undefined {
    this.model.reset();
    return this.newton.step(problem, current);
  }

  dispose(): void {
    this.newton.dispose();
  }
}
