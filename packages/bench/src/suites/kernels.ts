import { float64Kernels, loadTfjsKernels, solve, type VectorKernels } from '@couplet/solvers';
import { best, interleave, timeInProcess } from '../peers/index.js';
import type { Figure, Suite } from '../suite.js';

const TOLERANCE = 1e-10;

/** An implicit step of nonlinear diffusion: so cheap that the solver's vector work is what counts. */
function diffusion(u: Float64Array, f: Float64Array): void {
  const last = u.length - 1;
  for (let i = 0; i <= last; i++) {
    const neighbours = u[i > 0 ? i - 1 : last] + u[i < last ? i + 1 : 0];
    const source = ((i * i) % 97) / 97;
    f[i] = u[i] - 0.44 * neighbours + 0.002 * u[i] * u[i] * u[i] - 0.05 * source;
  }
}

/** The CPU time of Anderson mixing on this many unknowns, repeated until it can be measured. */
async function timeSolve(size: number, kernels: VectorKernels, repeats: number): Promise<number> {
  const guess = new Float64Array(size);
  const { cpuSeconds } = await timeInProcess(() => {
    for (let repeat = 0; repeat < repeats; repeat++) {
      const solution = solve(diffusion, guess, { solver: 'anderson', kernels, rtol: TOLERANCE });
      if (!solution.converged) throw new Error(`${kernels.name}, ${size}: ${solution.message}`);
    }
  });
  return cpuSeconds;
}

/** Whole solves on each kind of vector kernels, by size. */
export const kernels: Suite = {
  name: 'kernels',
  description: 'The number of unknowns from which the tfjs kernels beat float64',
  async run({ quick }) {
    const tfjs = await loadTfjsKernels();
    const sizes = quick ? [100, 1e4] : [10, 100, 1e3, 1e4, 3e4, 1e5, 3e5, 1e6];
    const figures: Figure[] = [];
    let paysFrom: number | undefined;
    for (const size of sizes) {
      const repeats = quick ? 1 : Math.min(20, Math.ceil(3e4 / size));
      const measurements = [float64Kernels, tfjs].map(
        (each) => () => timeSolve(size, each, repeats),
      );
      const [plain, tensors] = (await interleave(quick || size > 1e5 ? 1 : 3, measurements)).map(
        best,
      );
      paysFrom = tensors < plain ? (paysFrom ?? size) : undefined;
      figures.push({
        name: `${tfjs.name} over float64, ${size} unknowns`,
        value: plain / tensors,
        unit: '×',
        kind: 'timing',
        note: `speed of anderson to a relative ${TOLERANCE}`,
      });
    }
    const outcome = paysFrom ? 'pays from' : 'does not pay up to';
    const value = paysFrom ?? Math.max(...sizes);
    return [
      ...figures,
      { name: `${tfjs.name} ${outcome}`, value, unit: 'unknowns', kind: 'timing' },
    ];
  },
};
