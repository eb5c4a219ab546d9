import {
  cachedLibrary,
  findCompiler,
  NativeError,
  runCompiler,
} from '@couplet/backends/internal/c';
import { readFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';

const FOLDER = new URL('../../host/', import.meta.url);
const IS_LINUX = process.platform === 'linux';

const LIBRARY = {
  files: ['calls.c', 'log.c', ...(IS_LINUX ? ['pipe.c', 'client.c'] : [])],
  flags: ['-shared'],
};
const PROGRAM = {
  files: ['main.c', 'calls.c', 'log.c', 'pipe.c', 'heap.c', 'snapshot.c', 'side-effects.c'],
  // A compiler that knows malloc would turn the allocator's own code into calls to it.
  flags: ['-pie', '-rdynamic', '-fno-builtin', '-ldl', '-pthread'],
};

/** The compiled parts of the host. It can be posted to a worker. */
export interface HostFiles {
  /** Runs lists of calls in this process. */
  readonly library?: string;
  /** Holds an FMU in a process of its own. */
  readonly program?: string;
  /** Why a part is missing. */
  readonly lack?: string;
}

let building: Promise<HostFiles> | undefined;

/** Compiles the host, or finds it in the cache. */
export function buildHost(): Promise<HostFiles> {
  return (building ??= build());
}

async function build(): Promise<HostFiles> {
  let library: string | undefined;
  try {
    const { command, identity } = await findCompiler();
    const compile = async ({ files, flags }: typeof LIBRARY): Promise<string> => {
      const paths = files.map((name) => fileURLToPath(new URL(name, FOLDER)));
      const sources = [new URL('host.h', FOLDER), ...paths].map((path) => readFile(path, 'utf8'));
      const start = [...command, '-O2', '-fvisibility=hidden'];
      const recipe = JSON.stringify([identity, start, flags, await Promise.all(sources)]);
      const built = await cachedLibrary(recipe, async (to) => {
        await runCompiler([...start, '-o', to, ...paths, ...flags]);
      });
      return built.path;
    };
    library = await compile(LIBRARY);
    if (!IS_LINUX) return { library, lack: 'this system is not Linux' };
    return { library, program: await compile(PROGRAM) };
  } catch (error) {
    if (!(error instanceof NativeError)) throw error;
    return { library, lack: error.message };
  }
}
