import { join } from 'node:path';
import { best, hasPeer, interleave } from '../peers/index.js';
import type { Figure, Suite, SuiteContext } from '../suite.js';
import { checkAgreement, readAnswers, type Answers } from '../sweeps/answers.js';
import { sampleOf, type Cases } from '../sweeps/cases.js';
import { runSweepCommand } from '../sweeps/command.js';
import { paperSweep } from '../sweeps/paper-sweep.js';
import { petscAnderson, referenceFor, runPeerProgram } from '../sweeps/peer-programs.js';
import { writeFmuModel, type LeanOptions } from '../sweeps/test-fmus.js';

const PETSC = petscAnderson(1e-6);
const COSTLY_MICROSECONDS = 10;
const SIZES = {
  full: { cheap: 4096, costly: 128, petsc: 256, repeats: 3 },
  quick: { cheap: 64, costly: 3, petsc: 16, repeats: 1 },
};

function positions({ source, columns, rows }: Answers): Answers {
  const column = columns.indexOf('body.x_L');
  const only = [...rows].map(([id, row]): [number, number[]] => [id, [row[column]]]);
  return { source, columns: ['body.x_L'], rows: new Map(only) };
}

/** A default sweep: its CPU time over all processes, and its error against the uncut equations. */
async function sweep(
  options: LeanOptions,
  cases: Cases,
  { scratch }: SuiteContext,
): Promise<{ seconds: number; error: number }> {
  const model = await writeFmuModel(scratch, options);
  const out = join(scratch, 'fmus.csv');
  const { cpuSeconds } = await runSweepCommand({ model, cases }, { backend: 'auto', out });
  const answers = await readAnswers('Couplet', out, cases.order);
  const reference = await runPeerProgram(
    referenceFor('mass-spring-damper'),
    cases,
    cases.order,
    scratch,
  );
  return {
    seconds: cpuSeconds,
    error: checkAgreement(answers, positions(reference.answers), 1e-6),
  };
}

async function againstPetsc(context: SuiteContext): Promise<Figure[]> {
  if (!hasPeer(PETSC.peer, context)) return [];
  const sizes = context.quick ? SIZES.quick : SIZES.full;
  const { cases } = paperSweep(sizes.cheap);
  const ids = sampleOf(sizes.cheap, sizes.petsc);
  const timeCouplet = async (): Promise<number> =>
    (await sweep({ savesState: true, microseconds: 0 }, cases, context)).seconds / sizes.cheap;
  const timePetsc = async (): Promise<number> =>
    (await runPeerProgram(PETSC, cases, ids, context.scratch)).computeSeconds / ids.length;
  const [own, theirs] = (await interleave(sizes.repeats, [timeCouplet, timePetsc])).map(best);
  const [ownMs, theirMs] = [own, theirs].map((time) => (1e3 * time).toPrecision(3));
  return [
    {
      name: `two FMUs with rollback, against ${PETSC.name} on the equations`,
      value: theirs / own,
      unit: '× as fast',
      kind: 'timing',
      target: context.quick ? undefined : { atLeast: 2 },
      note: `${ownMs} ms a case with start-up, against ${theirMs} ms`,
    },
  ];
}

/** The FMUs' own time is what the same sweep saves when their steps take none. */
async function overhead(savesState: boolean, context: SuiteContext): Promise<Figure[]> {
  const sizes = context.quick ? SIZES.quick : SIZES.full;
  const { cases } = paperSweep(sizes.costly);
  const runs = await interleave(
    sizes.repeats,
    [0, COSTLY_MICROSECONDS].map(
      (microseconds) => () => sweep({ savesState, microseconds }, cases, context),
    ),
  );
  const [cheap, costly] = runs.map((repeats) => best(repeats.map(({ seconds }) => seconds)));
  const kind = savesState ? 'with rollback' : 'rolled back by snapshots';
  return [
    {
      name: `FMUs of ${COSTLY_MICROSECONDS} µs a step, ${kind}`,
      value: costly / (costly - cheap),
      unit: '× their own time',
      kind: 'timing',
      target: context.quick ? undefined : { atMost: savesState ? 1.3 : 2 },
    },
    {
      name: `x_L(10), ${kind}`,
      value: Math.max(...runs.flat().map(({ error }) => error)),
      unit: '',
      kind: 'error',
      target: { atMost: 1e-6 },
    },
  ];
}

/** What Couplet adds to the time of FMUs in a sweep. */
export const fmuSweep: Suite = {
  name: 'fmu-sweep',
  description: "the paper's sweep as two FMUs, beside C and PETSc and beside the FMUs' own time",
  async run(context) {
    if (!hasPeer('c', context) || !hasPeer('boost', context)) return [];
    return [
      ...(await againstPetsc(context)),
      ...(await overhead(true, context)),
      ...(await overhead(false, context)),
    ];
  },
};
