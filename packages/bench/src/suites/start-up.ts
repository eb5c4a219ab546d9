import { mkdtemp } from 'node:fs/promises';
import { join } from 'node:path';
import { hasPeer, interleave, median, runProcess, type Usage } from '../peers/index.js';
import type { Figure, Suite } from '../suite.js';
import { checkAgreement, readAnswers } from '../sweeps/answers.js';
import { runSweepCommand } from '../sweeps/command.js';
import { compileKernels } from '../sweeps/kernel.js';
import { paperSweep } from '../sweeps/paper-sweep.js';
import { referenceFor, runPeerProgram } from '../sweeps/peer-programs.js';

function wallSeconds(runs: readonly Usage[]): number {
  return median(runs.map((run) => run.wallSeconds));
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
    const cache = join(scratch, 'cache');
    const forms = backends.map((backend) => ({
      backend,
      cache,
      out: join(scratch, `${backend}.csv`),
    }));
    for (const options of forms) await runSweepCommand(sweep, options);
    const withEmptyCache = async (): Promise<Usage> =>
      runSweepCommand(sweep, { ...forms[0], cache: await mkdtemp(join(scratch, 'empty-')) });
    const [bare, first, ...runs] = await interleave<Usage>(quick ? 1 : 15, [
      () => runProcess(process.execPath, ['--eval', '0']),
      withEmptyCache,
      ...forms.map((options) => () => runSweepCommand(sweep, options)),
    ]);

    const reference = referenceFor('mass-spring-damper');
    if (hasPeer(reference.peer, context)) {
      const { answers } = await runPeerProgram(reference, sweep.cases, order, scratch);
      for (const { backend, out } of forms) {
        checkAgreement(await readAnswers(`couplet sweep on ${backend}`, out, order), answers, 1e-5);
      }
    }
    const node = wallSeconds(bare);
    const againstNode = (name: string, repeats: readonly Usage[]): Figure => ({
      name: `${name}, whole process, against node -e 0`,
      value: wallSeconds(repeats) / node,
      unit: '× the time',
      kind: 'timing',
      note: `${wallSeconds(repeats).toFixed(3)} s`,
    });
    // Node reads these certificates at every start, which adds the same time to both sides.
    const note = process.env.NODE_EXTRA_CA_CERTS ? 'with NODE_EXTRA_CA_CERTS set' : undefined;
    return [
      { name: 'Node with nothing to do', value: node, unit: 's', kind: 'timing', note },
      ...backends.map((name, index) => ({
        ...againstNode(name, runs[index]),
        target: { atMost: 2 },
      })),
      againstNode('auto with an empty cache', first),
    ];
  },
};
