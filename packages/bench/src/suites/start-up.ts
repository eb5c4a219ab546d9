import { join } from 'node:path';
import { hasPeer, interleave, median, runProcess, type Usage } from '../peers/index.js';
import type { Figure, Suite } from '../suite.js';
import { checkAgreement, readAnswers } from '../sweeps/answers.js';
import { runSweepCommand } from '../sweeps/command.js';
import { compileKernels } from '../sweeps/kernel.js';
import { paperSweep } from '../sweeps/paper-sweep.js';
import { referenceFor, runRival } from '../sweeps/rivals.js';

function wallTime(name: string, runs: readonly Usage[]): Figure {
  return { name, value: median(runs.map((run) => run.wallSeconds)), unit: 's', kind: 'timing' };
}

/** What a user waits for a small sweep. */
export const startUp: Suite = {
  name: 'start-up',
  description: "64 cases of the paper's sweep, from command to result (median wall time)",
  async run(context) {
    const { quick, scratch } = context;
    const sweep = paperSweep(64);
    const { order } = sweep.cases;
    const kernels = await compileKernels(sweep, context);
    const backends = ['auto' as const, ...kernels.map(({ backend }) => backend)];
    const forms = backends.map((backend) => ({ backend, out: join(scratch, `${backend}.csv`) }));
    const [bare, ...runs] = await interleave<Usage>(quick ? 1 : 9, [
      () => runProcess(process.execPath, ['--eval', '']),
      ...forms.map((options) => () => runSweepCommand(sweep, options)),
    ]);

    const reference = referenceFor('mass-spring-damper');
    if (hasPeer(reference.peer, context)) {
      const { answers } = await runRival(reference, sweep.cases, order, scratch);
      for (const { backend, out } of forms) {
        checkAgreement(await readAnswers(`couplet sweep on ${backend}`, out, order), answers, 1e-5);
      }
    }
    const sweeps = backends.map((backend, index) => ({
      ...wallTime(`${backend}, whole process`, runs[index]),
      target: { atMost: 0.5 },
      note: backend === 'native' ? 'with its kernel in the cache' : undefined,
    }));
    return [wallTime('Node with nothing to do', bare), ...sweeps];
  },
};
