import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { compilePeer } from './toolchain.js';

/** The path of the `couplet` executable. */
export const COUPLET = fileURLToPath(new URL('../../../cli/bin/couplet.js', import.meta.url));

/** One thread for the peers' libraries, and an MPI that starts no daemon and uses no network. */
const LONE_PROCESS = {
  OMP_NUM_THREADS: '1',
  OPENBLAS_NUM_THREADS: '1',
  OMPI_MCA_ess_singleton_isolated: '1',
  OMPI_MCA_pml: 'ob1',
  OMPI_MCA_btl: 'self',
  HWLOC_COMPONENTS: '-gl',
};

/** What a whole process cost, from its start to its exit. */
export interface Usage {
  /** User and system time of all its threads, and of the children that it waited for. */
  readonly cpuSeconds: number;
  readonly wallSeconds: number;
  /** The peak resident set. */
  readonly peakBytes: number;
}

/** A process that has ended. */
export interface ProcessRun extends Usage {
  readonly status: number;
  readonly stdout: string;
  readonly stderr: string;
}

/** How to run a process. */
export interface ProcessOptions {
  readonly cwd?: string;
  /** Added to this process's environment. */
  readonly env?: Readonly<Record<string, string>>;
  /** Gives a run that ended with a status other than 0, in place of throwing. */
  readonly mayFail?: boolean;
}

/** Runs a program to its end and measures it. The measuring needs a C compiler. */
export async function runProcess(
  command: string,
  args: readonly string[],
  { cwd, env, mayFail }: ProcessOptions = {},
): Promise<ProcessRun> {
  const child = spawn(await compilePeer('measure.c', 'c'), [command, ...args], {
    cwd,
    env: { ...process.env, ...LONE_PROCESS, PYTHONDONTWRITEBYTECODE: '1', ...env },
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  const outputs = child.stdio.slice(1).map((stream) => text(stream as Readable));
  const [[stdout, stderr, usage]] = await Promise.all([Promise.all(outputs), once(child, 'close')]);
  const status = child.exitCode;
  if (status === null || usage === '' || (status !== 0 && !mayFail)) {
    const ending = child.signalCode ?? `status ${status}`;
    throw new Error(`${[command, ...args].join(' ')} ended with ${ending}\n${stderr || stdout}`);
  }
  return { ...(JSON.parse(usage) as Usage), status, stdout, stderr };
}

/** Runs the `couplet` command to its end and measures it. */
export function runCouplet(args: readonly string[], options?: ProcessOptions): Promise<ProcessRun> {
  return runProcess(process.execPath, [COUPLET, ...args], options);
}
