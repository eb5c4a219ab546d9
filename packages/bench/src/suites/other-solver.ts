import { join } from 'node:path';
import { best, hasPeer, interleave } from '../peers/index.js';
import type { Figure, Suite } from '../suite.js';
import { checkAgreement, readAnswers } from '../sweeps/answers.js';
import { sampleOf } from '../sweeps/cases.js';
import { runSweepCommand } from '../sweeps/command.js';
import { caseTime } from '../sweeps/figures.js';
import { paperSweep } from '../sweeps/paper-sweep.js';
import { petscAnderson, runPeerProgram } from '../sweeps/peer-programs.js';

const PETSC = petscAnderson(1e-6);

/** What a sweep costs when it cannot be fused. */
export const otherSolver: Suite = {
  name: 'other-solver',
  description: "the paper's sweep with --solver anderson, beside C and PETSc's Anderson",
  async run(context) {
    if (!hasPeer(PETSC.peer, context)) return [];
    const { quick, scratch } = context;
    const count = quick ? 32 : 2000;
    const sweep = paperSweep(count);
    const ids = sampleOf(count, quick ? 8 : 256);
    const out = join(scratch, 'anderson.csv');
    const options = { backend: 'auto', solver: 'anderson', threads: 1, out } as const;

    const timeCouplet = async (): Promise<number> =>
      (await runSweepCommand(sweep, options)).cpuSeconds / count;
    const timePetsc = async (): Promise<number> => {
      const { answers, computeSeconds, writeSeconds } = await runPeerProgram(
        PETSC,
        sweep.cases,
        ids,
        scratch,
      );
      checkAgreement(await readAnswers('couplet sweep', out, sweep.cases.order), answers, 1e-4);
      return (computeSeconds + writeSeconds) / ids.length;
    };
    const [couplet, petsc] = (await interleave(quick ? 1 : 3, [timeCouplet, timePetsc])).map(best);
    const ratio: Figure = {
      name: `anderson, whole process, against ${PETSC.name}`,
      value: petsc / couplet,
      unit: '× as fast',
      kind: 'timing',
      target: { atLeast: 3 },
    };
    return [
      caseTime(`${PETSC.name}, with its CSV`, petsc, `${ids.length} cases`),
      caseTime('anderson, whole process', couplet, `${count} cases`),
      ratio,
    ];
  },
};
