import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { compilePeer, peerFile, PYTHON, runProcess, type Peer } from '../peers/index.js';
import { readAnswers, type Answers } from './answers.js';
import type { Cases } from './cases.js';

/** A peer's program that does the work of a sweep, in the manner of `peers/cases.h`. */
export interface PeerProgram {
  readonly name: string;
  readonly peer: Peer;
  /** Its file in the `peers` folder. */
  readonly source: string;
  /** Its arguments before the two files. */
  readonly args: readonly (string | number)[];
  /** What it counts of each case. */
  readonly counts?: 'steps' | 'integrations';
}

/** The paper's own stack on the paper's model. */
export function petscAnderson(tolerance: number): PeerProgram {
  const source = 'paper-petsc.c';
  return { name: 'C + PETSc', peer: 'petsc', source, args: [tolerance], counts: 'integrations' };
}

/** Boost.odeint, with the number of `rk4` steps or the tolerance of `dopri5`. */
export function boost(model: string, method: 'rk4' | 'dopri5', setting: number): PeerProgram {
  const args = [model, method, setting];
  return { name: 'Boost.odeint', peer: 'boost', source: 'odeint.cpp', args, counts: 'steps' };
}

/** The uncut equations, solved far more tightly than any program solves them. */
export function referenceFor(model: string): PeerProgram {
  return { ...boost(model, 'dopri5', 1e-13), name: 'Boost.odeint at 1e-13' };
}

/** SciPy's dopri5. */
export function scipy(model: string, tolerance: number): PeerProgram {
  return { name: 'SciPy', peer: 'scipy', source: 'scipy-dopri5.py', args: [model, tolerance] };
}

/** Boost.odeint's dopri5 on a model with events. */
export function boostHybrid(model: string, tolerance: number): PeerProgram {
  const args = [model, tolerance];
  return {
    name: 'Boost.odeint',
    peer: 'boost',
    source: 'odeint-hybrid.cpp',
    args,
    counts: 'steps',
  };
}

/** SciPy on a model of `models/hybrid`. */
export function scipyHybrid(model: string, tolerance: number): PeerProgram {
  return { name: 'SciPy', peer: 'scipy', source: 'scipy-hybrid.py', args: [model, tolerance] };
}

/** Lorenz by 1,000 RK4 steps, as fast as this processor can. */
export const HAND_VECTORISED: PeerProgram = {
  name: 'hand-vectorised C',
  peer: 'c',
  source: 'lorenz-simd.c',
  args: [],
};

/** What a peer prints. Its times are CPU time, and leave out its start-up. */
interface PeerReport {
  readonly computeSeconds: number;
  readonly writeSeconds: number;
  readonly work?: { readonly mean: number; readonly least: number; readonly most: number };
}

/** One run of a peer. */
export interface PeerRun extends PeerReport {
  readonly answers: Answers;
}

/** Runs a peer on the cases with these ids. */
export async function runPeerProgram(
  { name, peer, source, args }: PeerProgram,
  cases: Cases,
  ids: readonly number[],
  scratch: string,
): Promise<PeerRun> {
  const input = join(scratch, 'program.f64');
  const output = join(scratch, 'program.csv');
  await writeFile(
    input,
    Float64Array.from(ids, (id) => cases.values[id]),
  );
  const [command, ...script] =
    peer === 'scipy' ? [PYTHON, peerFile(source)] : [await compilePeer(source, peer)];
  const { stdout } = await runProcess(command, [...script, ...args.map(String), input, output]);
  const answers = await readAnswers(name, output, ids);
  await rm(output);
  return { ...(JSON.parse(stdout) as PeerReport), answers };
}
