import type { InstructionSet } from '@couplet/compiler/internal/lanes';
import { execFile } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { cpus } from 'node:os';
import { delimiter, join } from 'node:path';
import { stampOf } from '../cache/folder.js';

/** Why native code cannot be had on this machine. */
export class NativeError extends Error {}

/** The system's C compiler, set up for this processor. */
export interface Compiler {
  /** The program and its arguments, without an input or an output. */
  readonly command: readonly string[];
  readonly instructionSet: InstructionSet;
  /** All that tells its code from another compiler's, or from that for another processor. */
  readonly identity: string;
}

const USUAL_NAMES = ['cc', 'gcc', 'clang'];
const MOST_MESSAGE_LINES = 3;

/** Only `mulAdd` may be fused: a case's bits must not depend on which copy of the code ran it. */
const FLAGS = [
  '-std=gnu11',
  '-fPIC',
  '-pipe',
  '-fno-fast-math',
  '-ffp-contract=off',
  '-fno-math-errno',
  '-fno-trapping-math',
  // koffi calls on a stack of 1 MiB.
  '-Werror=frame-larger-than=262144',
];

/** Runs a compiler, with no shell, on a source that it reads from standard input. */
export function runCompiler([program, ...args]: readonly string[], source = ''): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = execFile(program, args, { windowsHide: true }, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      const lines = stderr.split('\n').filter((line) => line.trim() !== '');
      const errors = lines.filter((line) => /error/i.test(line));
      const said = (errors.length > 0 ? errors : lines).slice(0, MOST_MESSAGE_LINES).join('; ');
      const outcome =
        error.code === 'ENOENT'
          ? 'was not found'
          : `failed (${said || error.signal || error.code})`;
      reject(new NativeError(`the C compiler ${program} ${outcome}`, { cause: error }));
    });
    // A compiler that stops early breaks the pipe, and its exit status tells why.
    child.stdin?.on('error', () => {}).end(source);
  });
}

function instructionSetOf(has: (macro: string) => boolean): InstructionSet {
  if (has('__AVX512F__')) return 'avx512';
  if (has('__AVX2__') && has('__FMA__')) return 'avx2';
  return has('__aarch64__') && has('__ARM_NEON') ? 'neon' : 'portable';
}

/** A compiler's predefined macros give its version, and what it may use of the processor. */
async function examine(words: readonly string[]): Promise<Compiler> {
  // NEON needs no flag. On Windows, GCC misaligns vectors of over 128 bits on the stack.
  const canWiden = process.arch === 'x64' && process.platform !== 'win32';
  const isForHost = canWiden && !words.some((word) => word.startsWith('-march='));
  const command = [...words, ...(isForHost ? ['-march=native'] : []), ...FLAGS];
  const macros = await runCompiler([...command, '-dM', '-E', '-x', 'c', '-'], '');
  const has = (macro: string): boolean => macros.includes(`#define ${macro} `);
  if (!has('__GNUC__') && !has('__clang__')) {
    throw new NativeError(`the C compiler ${words[0]} is neither GCC nor Clang`);
  }
  // Following macros to their source, for messages, takes a tenth of GCC's time.
  if (!has('__clang__')) command.push('-ftrack-macro-expansion=0');
  const identity = [process.platform, cpus()[0]?.model, ...macros.split('\n').sort()].join('\n');
  return { command, identity, instructionSet: instructionSetOf(has) };
}

function namedCompiler(): string[] | undefined {
  const named = process.env.CC?.trim();
  if (!named) return undefined;
  return existsSync(named) ? [named] : named.split(/\s+/);
}

/** Text that changes with the processor and with the compiler's files. It starts no compiler. */
export function toolchainStamp(): string {
  const words = namedCompiler() ?? USUAL_NAMES;
  const folders = (process.env.PATH ?? '').split(delimiter);
  const suffix = process.platform === 'win32' ? '.exe' : '';
  const programs = words.map((word) => {
    const paths = [word, ...folders.map((folder) => join(folder, word + suffix))];
    return paths.filter(existsSync).map((path) => stampOf(statSync(path)));
  });
  return JSON.stringify([words, programs, cpus()[0]?.model, processorFeatures()]);
}

/** Virtual machines of one model name may differ in these. */
function processorFeatures(): string | undefined {
  if (!existsSync('/proc/cpuinfo')) return undefined;
  return /^(?:flags|Features)\s*:.*/m.exec(readFileSync('/proc/cpuinfo', 'latin1'))?.[0];
}

/** `CC` if that is set, which may have arguments, and else the first usual one that works. */
export async function findCompiler(): Promise<Compiler> {
  const named = namedCompiler();
  if (named) return examine(named);
  let fault: NativeError | undefined;
  for (const name of USUAL_NAMES) {
    try {
      return await examine([name]);
    } catch (error) {
      if (!(error instanceof NativeError)) throw error;
      const isMissing = (error.cause as NodeJS.ErrnoException | undefined)?.code === 'ENOENT';
      if (!isMissing) fault ??= error;
    }
  }
  throw fault ?? new NativeError(`no C compiler was found (${USUAL_NAMES.join(', ')}, or CC)`);
}

/** Compiles a source into a shared library. */
export async function compileLibrary(
  command: readonly string[],
  source: string,
  path: string,
): Promise<void> {
  await runCompiler([...command, '-shared', '-o', path, '-x', 'c', '-', '-lm'], source);
}
