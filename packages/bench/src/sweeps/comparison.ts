import { join } from 'node:path';
import { best, hasPeer, interleave } from '../peers/index.js';
import type { Figure, SuiteContext } from '../suite.js';
import { checkAgreement, readAnswers, type Answers } from './answers.js';
import { sampleOf } from './cases.js';
import { runSweepCommand, type Backend, type Sweep } from './command.js';
import { compileKernels, runKernel, type Kernel, type KernelRun } from './kernel.js';
import { runPeerProgram, type PeerProgram, type PeerRun } from './peer-programs.js';

const REPEATS = 3;
/** The kernel alone has no start-up to dilute, so one case in this many serves. */
const KERNEL_THINNING = 8;
const REFERENCE_SAMPLE = 32;

/** A peer in a comparison. It runs an even sample of the cases, as it is slower and costs no start-up. */
export interface PeerEntry {
  readonly program: PeerProgram;
  /** How many cases it runs, in the full form and in the quick one. */
  readonly sample: { readonly full: number; readonly quick: number };
  /** How far it may be from Couplet, relative to 1 + the value's size. */
  readonly agreement: number;
  /** Ratios to a limit say how many times slower Couplet is, and not how many times faster. */
  readonly isLimit?: boolean;
  readonly note?: string;
}

/** One way for Couplet to do a comparison's work. */
export interface Variant extends Sweep {
  readonly name: string;
  /** The ratios to reach, by the peer's name. */
  readonly targets?: Readonly<Record<string, Partial<Record<Backend, Figure['target']>>>>;
  /** Whether the targets are only for the kernel against the peer's compute loop. */
  readonly targetsKernelOnly?: boolean;
}

/** One piece of work. All variants have the same cases, if not in the same order. */
export interface Comparison {
  readonly variants: readonly Variant[];
  readonly entries: readonly PeerEntry[];
  /** Gives the right answers, and how far from them Couplet may be. */
  readonly reference: { readonly program: PeerProgram; readonly agreement: number };
}

/** How one program did, by the best of its repeats. */
export interface Outcome {
  /** CPU seconds a case: with the writing of the CSV, and for the computation alone. */
  readonly whole: number;
  readonly alone: number;
  /** The largest deviation from the reference, if that could run. */
  readonly error: number | undefined;
}

/** How a peer did. */
export interface PeerOutcome extends Outcome {
  readonly entry: PeerEntry;
  readonly cases: number;
  readonly work: PeerRun['work'];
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
export interface ComparisonResult {
  readonly peers: readonly PeerOutcome[];
  readonly couplet: readonly CoupletOutcome[];
}

/** Something that is run once a round, and checked after the last. */
interface Measurement<Result> {
  run(): Promise<void>;
  outcome(): Promise<Result>;
}

/** What the programs of a comparison share. */
interface Shared {
  readonly comparison: Comparison;
  readonly context: SuiteContext;
  /** The ids of the cases whose answers are compared. */
  readonly checked: ReadonlySet<number>;
  readonly reference: Answers | undefined;
  /** The peers put their answers here, and Couplet's must agree with each. */
  readonly expected: Map<PeerEntry, Answers>;
}

function sampleFor(
  { sample }: PeerEntry,
  comparison: Comparison,
  { quick }: SuiteContext,
): number[] {
  return sampleOf(comparison.variants[0].cases.order.length, quick ? sample.quick : sample.full);
}

function peerMeasurement(entry: PeerEntry, shared: Shared): Measurement<PeerOutcome> {
  const { comparison, context, reference, expected } = shared;
  const { cases } = comparison.variants[0];
  const ids = sampleFor(entry, comparison, context);
  const runs: PeerRun[] = [];
  return {
    async run() {
      runs.push(await runPeerProgram(entry.program, cases, ids, context.scratch));
      expected.set(entry, runs[0].answers);
    },
    async outcome() {
      let error: number | undefined;
      if (reference) {
        const referenceIds = [...reference.rows.keys()];
        const { answers } = await runPeerProgram(
          entry.program,
          cases,
          referenceIds,
          context.scratch,
        );
        error = checkAgreement(
          answers,
          reference,
          Math.max(entry.agreement, comparison.reference.agreement),
        );
      }
      const whole = best(runs.map((run) => run.computeSeconds + run.writeSeconds)) / ids.length;
      const alone = best(runs.map((run) => run.computeSeconds)) / ids.length;
      return { entry, cases: ids.length, whole, alone, error, work: runs[0].work };
    },
  };
}

function coupletMeasurement(
  variant: Variant,
  kernel: Kernel,
  shared: Shared,
): Measurement<CoupletOutcome> {
  const { comparison, context, checked, reference, expected } = shared;
  const { backend } = kernel;
  const { order } = variant.cases;
  const out = join(
    context.scratch,
    `variant-${comparison.variants.indexOf(variant)}-${backend}.csv`,
  );
  const ids = order.filter((id) => id % KERNEL_THINNING === 0 || checked.has(id));
  const processSeconds: number[] = [];
  const kernelRuns: KernelRun[] = [];

  function check(answers: Answers): number | undefined {
    for (const [entry, theirs] of expected) checkAgreement(answers, theirs, entry.agreement);
    return reference && checkAgreement(answers, reference, comparison.reference.agreement);
  }

  return {
    async run() {
      const { cpuSeconds } = await runSweepCommand(variant, { backend, threads: 1, out });
      processSeconds.push(cpuSeconds);
      kernelRuns.push(await runKernel(kernel, ids, checked));
    },
    async outcome() {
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

async function outcomesOf<Result>(measurements: readonly Measurement<Result>[]): Promise<Result[]> {
  const results: Result[] = [];
  for (const name of measurements) results.push(await name.outcome());
  return results;
}

/** Runs Couplet and its peers in turn, on one thread. It throws where their answers disagree. */
export async function runComparison(
  comparison: Comparison,
  context: SuiteContext,
): Promise<ComparisonResult> {
  const { cases } = comparison.variants[0];
  const entries = comparison.entries.filter(({ program }) => hasPeer(program.peer, context));
  const referenceIds = sampleOf(cases.order.length, REFERENCE_SAMPLE);
  const reference = hasPeer(comparison.reference.program.peer, context)
    ? (await runPeerProgram(comparison.reference.program, cases, referenceIds, context.scratch))
        .answers
    : undefined;
  // Missing peers count too, or the kernel's cases and their counts would depend on the machine.
  const sampled = comparison.entries.flatMap((entry) => sampleFor(entry, comparison, context));
  const checked = new Set([...referenceIds, ...sampled]);
  const shared: Shared = { comparison, context, checked, reference, expected: new Map() };

  const peers = entries.map((entry) => peerMeasurement(entry, shared));
  const couplet: Measurement<CoupletOutcome>[] = [];
  for (const variant of comparison.variants) {
    const kernels = await compileKernels(variant, context);
    couplet.push(...kernels.map((kernel) => coupletMeasurement(variant, kernel, shared)));
  }
  const timed = [...peers, ...couplet].map(({ run }) => run);
  await interleave(context.quick ? 1 : REPEATS, timed);
  return { peers: await outcomesOf(peers), couplet: await outcomesOf(couplet) };
}
