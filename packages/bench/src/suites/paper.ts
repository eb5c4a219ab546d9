import { hasPeer } from '../peers/index.js';
import type { Figure, Suite, SuiteContext } from '../suite.js';
import { caseTime, figuresOf } from '../sweeps/figures.js';
import { paperSweep } from '../sweeps/paper-sweep.js';
import { runComparison, type Comparison } from '../sweeps/comparison.js';
import { petscAnderson, referenceFor, runPeerProgram } from '../sweeps/peer-programs.js';

const PETSC = petscAnderson(1e-6);

/**
 * Below D_D = 0.07 Anderson stalls, and a case costs up to hundreds of times the usual. A coarse
 * grid with its ends weighs D_D = 0.01 far more than the sweep does, so no ratio rests on this.
 */
async function coarseGrid(context: SuiteContext): Promise<Figure[]> {
  if (context.quick || !hasPeer(PETSC.peer, context)) return [];
  const { cases } = paperSweep(64);
  const { computeSeconds } = await runPeerProgram(PETSC, cases, cases.order, context.scratch);
  const name = `${PETSC.name}, on ${cases.flags[1]}`;
  return [
    caseTime(name, computeSeconds / cases.order.length, 'overweights D_D = 0.01; in no ratio'),
  ];
}

/** The paper's sweep beside the paper's own stack. */
export const paper: Suite = {
  name: 'paper',
  description: "the paper's sweep, beside the published scheme on C and PETSc's Anderson",
  async run(context) {
    const sweep = paperSweep(context.quick ? 512 : 16384);
    const comparison: Comparison = {
      variants: [
        { name: 'dopri5', ...sweep, targets: { [PETSC.name]: { wasm: { atLeast: 50 } } } },
        {
          name: 'rk4',
          ...sweep,
          overrides: { integrator: 'rk4' },
          targets: { [PETSC.name]: { wasm: { atLeast: 150 }, native: { atLeast: 400 } } },
        },
      ],
      // The stalling cases make most of its time, so the sample must be fine enough to hold several.
      entries: [{ program: PETSC, sample: { full: 256, quick: 32 }, agreement: 1e-4 }],
      reference: { program: referenceFor('mass-spring-damper'), agreement: 1e-5 },
    };
    return [...figuresOf(await runComparison(comparison, context)), ...(await coarseGrid(context))];
  },
};
