import { join } from 'node:path';
import { best, hasPeer, interleave } from '../peers/index.js';
import type { Figure, SuiteContext } from '../suite.js';
import { checkAgreement, readAnswers, type Answers } from './answers.js';
import { sampleOf } from './cases.js';
import { runSweepCommand, type Backend, type Sweep } from './command.js';
import { compileKernels, runKernel, type Kernel, type KernelRun } from './kernel.js';
import { runRival, type Rival, type RivalRun } from './rivals.js';

const REPEATS = 3;
/** The kernel alone has no start-up to dilute, so one case in this many serves. */
const KERNEL_THINNING = 8;
const REFERENCE_SAMPLE = 32;

/** A rival in a race. It runs an even sample of the cases, as it is slower and costs no start-up. */
export interface Entry {
  readonly rival: Rival;
  /** How many cases it runs, in the full form and in the quick one. */
  readonly sample: { readonly full: number; readonly quick: number };
  /** How far it may be from Couplet, relative to 1 + the value's size. */
  readonly agreement: number;
  /** Ratios to a limit say how many times slower Couplet is, and not how many times faster. */
  readonly isLimit?: boolean;
  readonly note?: string;
}

/** One way for Couplet to do a race's work. */
export interface Variant extends Sweep {
  readonly name: string;
  /** The ratios to reach, by the rival's name. */
  readonly targets?: Readonly<Record<string, Partial<Record<Backend, Figure['target']>>>>;
  /** Whether the targets are only for the kernel against the rival's compute loop. */
  readonly targetsKernelOnly?: boolean;
}

/** One piece of work. All variants have the same cases, if not in the same order. */
export interface Race {
  readonly variants: readonly Variant[];
  readonly entries: readonly Entry[];
  /** Gives the right answers, and how far from them Couplet may be. */
  readonly reference: { readonly rival: Rival; readonly agreement: number };
}

/** How one contestant did, by the best of its repeats. */
export interface Outcome {
  /** CPU seconds a case: with the writing of the CSV, and for the computation alone. */
  readonly whole: number;
  readonly alone: number;
  /** The largest deviation from the reference, if that could run. */
  readonly error: number | undefined;
}

/** How a rival did. */
export interface RivalOutcome extends Outcome {
  readonly entry: Entry;
  readonly cases: number;
  readonly work: RivalRun['work'];
}

/** How Couplet did, for one variant on one back end. `whole` includes the process's start-up. */
export interface CoupletOutcome extends Outcome {
  readonly variant: Variant;
  readonly kernel: Kernel;
  readonly kernelCases: number;
  /** The means over the kernel's cases. */
  readonly steps: number;
  readonly integrations: number;
}

/** How all did. */
export interface RaceResult {
  readonly rivals: readonly RivalOutcome[];
  readonly couplet: readonly CoupletOutcome[];
}

/** Something that is run once a round, and judged after the last. */
interface Contestant<Result> {
  run(): Promise<void>;
  judge(): Promise<Result>;
}

/** What the contestants of a race share. */
interface Course {
  readonly race: Race;
  readonly context: SuiteContext;
  /** The ids of the cases whose answers are compared. */
  readonly checked: ReadonlySet<number>;
  readonly reference: Answers | undefined;
  /** The rivals put their answers here, and Couplet's must agree with each. */
  readonly expected: Map<Entry, Answers>;
}

function sampleFor({ sample }: Entry, race: Race, { quick }: SuiteContext): number[] {
  return sampleOf(race.variants[0].cases.order.length, quick ? sample.quick : sample.full);
}

function rivalContestant(entry: Entry, course: Course): Contestant<RivalOutcome> {
  const { race, context, reference, expected } = course;
  const { cases } = race.variants[0];
  const ids = sampleFor(entry, race, context);
  const runs: RivalRun[] = [];
  return {
    async run() {
      runs.push(await runRival(entry.rival, cases, ids, context.scratch));
      expected.set(entry, runs[0].answers);
    },
    async judge() {
      let error: number | undefined;
      if (reference) {
        const referenceIds = [...reference.rows.keys()];
        const { answers } = await runRival(entry.rival, cases, referenceIds, context.scratch);
        error = checkAgreement(
          answers,
          reference,
          Math.max(entry.agreement, race.reference.agreement),
        );
      }
      const whole = best(runs.map((run) => run.computeSeconds + run.writeSeconds)) / ids.length;
      const alone = best(runs.map((run) => run.computeSeconds)) / ids.length;
      return { entry, cases: ids.length, whole, alone, error, work: runs[0].work };
    },
  };
}

function coupletContestant(
  variant: Variant,
  kernel: Kernel,
  course: Course,
): Contestant<CoupletOutcome> {
  const { race, context, checked, reference, expected } = course;
  const { backend } = kernel;
  const { order } = variant.cases;
  const out = join(context.scratch, `variant-${race.variants.indexOf(variant)}-${backend}.csv`);
  const ids = order.filter((id) => id % KERNEL_THINNING === 0 || checked.has(id));
  const processSeconds: number[] = [];
  const kernelRuns: KernelRun[] = [];

  function check(answers: Answers): number | undefined {
    for (const [entry, theirs] of expected) checkAgreement(answers, theirs, entry.agreement);
    return reference && checkAgreement(answers, reference, race.reference.agreement);
  }

  return {
    async run() {
      const { cpuSeconds } = await runSweepCommand(variant, { backend, threads: 1, out });
      processSeconds.push(cpuSeconds);
      kernelRuns.push(await runKernel(kernel, ids, checked));
    },
    async judge() {
      const [{ answers, steps, integrations }] = kernelRuns;
      check(answers);
      return {
        variant,
        kernel,
        kernelCases: ids.length,
        whole: best(processSeconds) / order.length,
        alone: best(kernelRuns.map((run) => run.cpuSeconds)) / ids.length,
        error: check(await readAnswers(`couplet sweep on ${backend}`, out, order, checked)),
        steps: steps / ids.length,
        integrations: integrations / ids.length,
      };
    },
  };
}

async function judgeAll<Result>(contestants: readonly Contestant<Result>[]): Promise<Result[]> {
  const results: Result[] = [];
  for (const contestant of contestants) results.push(await contestant.judge());
  return results;
}

/** Runs Couplet and its rivals in turn, on one thread. It throws where their answers disagree. */
export async function runRace(race: Race, context: SuiteContext): Promise<RaceResult> {
  const { cases } = race.variants[0];
  const entries = race.entries.filter(({ rival }) => hasPeer(rival.peer, context));
  const referenceIds = sampleOf(cases.order.length, REFERENCE_SAMPLE);
  const reference = hasPeer(race.reference.rival.peer, context)
    ? (await runRival(race.reference.rival, cases, referenceIds, context.scratch)).answers
    : undefined;
  // Missing rivals count too, or the kernel's cases and their counts would depend on the machine.
  const sampled = race.entries.flatMap((entry) => sampleFor(entry, race, context));
  const checked = new Set([...referenceIds, ...sampled]);
  const course: Course = { race, context, checked, reference, expected: new Map() };

  const rivals = entries.map((entry) => rivalContestant(entry, course));
  const couplet: Contestant<CoupletOutcome>[] = [];
  for (const variant of race.variants) {
    const kernels = await compileKernels(variant, context);
    couplet.push(...kernels.map((kernel) => coupletContestant(variant, kernel, course)));
  }
  const turns = [...rivals, ...couplet].map(({ run }) => run);
  await interleave(context.quick ? 1 : REPEATS, turns);
  return { rivals: await judgeAll(rivals), couplet: await judgeAll(couplet) };
}
