import { execFile, execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, parse } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Unavailable, type SuiteContext } from '../suite.js';

/** Debian's SciPy belongs to the system's Python, which need not be the first on the PATH. */
export const PYTHON = process.env.COUPLET_BENCH_PYTHON ?? '/usr/bin/python3';

/** The C compiler. */
export const CC = process.env.CC ?? 'cc';
const CXX = process.env.CXX ?? 'c++';

const BEST_FLAGS = [
  '-O3',
  '-march=native',
  '-DNDEBUG',
  '-ffp-contract=fast',
  '-fno-math-errno',
  '-fno-trapping-math',
];

/** What each peer needs, and a command that succeeds where it is there. */
const PEERS = {
  c: { needs: 'a C compiler (Debian: gcc)', probe: [CC, '--version'] },
  boost: {
    needs: 'Boost.odeint and a C++ compiler (Debian: libboost-dev, g++)',
    probe: [CXX, '-E', '-x', 'c++', '-include', 'boost/numeric/odeint/config.hpp', '-'],
  },
  petsc: {
    needs: 'PETSc (Debian: libpetsc-real-dev, pkg-config)',
    probe: ['pkg-config', '--exists', 'petsc', 'mpi'],
  },
  scipy: { needs: 'SciPy (Debian: python3-scipy)', probe: [PYTHON, '-c', 'import scipy'] },
} as const;

/** What a peer's program is built on. */
export type Peer = keyof typeof PEERS;

const installed = new Map<Peer, boolean>();

function isInstalled(peer: Peer): boolean {
  if (!installed.has(peer)) {
    const [command, ...args] = PEERS[peer].probe;
    installed.set(peer, spawnSync(command, args, { stdio: 'ignore' }).status === 0);
  }
  return installed.get(peer) === true;
}

function absenceOf(peer: Peer): string {
  return `${PEERS[peer].needs} is not installed`;
}

/** Whether a peer can run. If not, that is reported as a skip. */
export function hasPeer(peer: Peer, context: SuiteContext): boolean {
  if (!isInstalled(peer)) context.skip(absenceOf(peer));
  return isInstalled(peer);
}

/** The path of a file in this package's `peers` folder. */
export function peerFile(name: string): string {
  return fileURLToPath(new URL(`../../peers/${name}`, import.meta.url));
}

function petscFlags(): string[] {
  const args = ['--cflags', '--libs', 'petsc', 'mpi'];
  return execFileSync('pkg-config', args, { encoding: 'utf8' }).trim().split(/\s+/);
}

let buildFolder: string | undefined;

function makeBuildFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'couplet-peers-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

async function compile(source: string, peer: Peer): Promise<string> {
  if (!isInstalled(peer)) throw new Unavailable(absenceOf(peer));
  buildFolder ??= makeBuildFolder();
  const program = join(buildFolder, parse(source).name);
  const libraries = peer === 'petsc' ? petscFlags() : [];
  const args = [...BEST_FLAGS, '-o', program, peerFile(source), ...libraries, '-lm'];
  await promisify(execFile)(peer === 'boost' ? CXX : CC, args);
  return program;
}

const programs = new Map<string, Promise<string>>();

/**
 * Compiles a file of the `peers` folder for this processor, once a process, and gives the program's
 * path. It throws `Unavailable` where the peer is not installed.
 */
export function compilePeer(source: string, peer: Exclude<Peer, 'scipy'>): Promise<string> {
  const program = programs.get(source) ?? compile(source, peer);
  programs.set(source, program);
  return program;
}
