import {
  cachedLibrary,
  findCompiler,
  NativeError,
  runCompiler,
} from '@couplet/backends/internal/c';
import { createHash } from 'node:crypto';
import { copyFile, mkdir, readdir, readFile } from 'node:fs/promises';
import { dirname, join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Capabilities, Fmu } from '../description/description.js';
import { IS_SOURCE } from '../description/platform.js';
import { inside, refuse } from '../files/location.js';
import { parseXml } from '../files/xml.js';

const HEADERS = fileURLToPath(new URL('../../host/include/', import.meta.url));
const BUILD_DESCRIPTION = 'sources/buildDescription.xml';

/** Generated code is often older than the compiler, and is not ours to mend. */
const LENIENT = [
  '-w',
  '-fcommon',
  '-fno-strict-aliasing',
  '-Wno-error=implicit-function-declaration',
  '-Wno-error=incompatible-pointer-types',
  '-Wno-error=int-conversion',
];
const LINUX_LINKING = ['-ldl', '-pthread', '-Wl,--no-undefined'];

/** What to compile. Paths start in the folder `sources`. */
interface Build {
  readonly files: readonly string[];
  readonly includes: readonly string[];
  readonly macros: readonly string[];
}

async function declaredBuild(fmu: Fmu, capabilities: Capabilities, folder: string): Promise<Build> {
  if (!fmu.files.includes(BUILD_DESCRIPTION)) {
    return { files: capabilities.sourceFiles, includes: [], macros: [] };
  }
  const bytes = await readFile(join(folder, BUILD_DESCRIPTION));
  const root = await parseXml(
    bytes,
    inside(fmu.location, BUILD_DESCRIPTION),
    'fmiBuildDescription',
  );
  const configuration = root.all('BuildConfiguration').find((one) => {
    const isForHere = (one.text('platform') ?? process.platform).includes(process.platform);
    return isForHere && one.text('modelIdentifier') === capabilities.modelIdentifier;
  });
  const namesOf = (tag: string): string[] =>
    configuration?.all('SourceFileSet', tag).map((element) => element.required('name')) ?? [];
  const macros = (configuration?.all('SourceFileSet', 'PreprocessorDefinition') ?? [])
    .filter((macro) => !macro.flag('optional'))
    .map((macro) => `${macro.required('name')}=${macro.text('value') || 1}`);
  return { files: namesOf('SourceFile'), includes: namesOf('IncludeDirectory'), macros };
}

/** Without a list, an `all.c` includes the other files, by convention. */
function filesToCompile({ files, location }: Fmu, listed: readonly string[]): string[] {
  const named = listed.map((name) => posix.join('sources', name.replaceAll('\\', '/')));
  const missing = named.find((path) => IS_SOURCE.test(path) && !files.includes(path));
  if (missing) refuse(location, `The FMU lists the source file '${missing}', but lacks it.`);
  const sources = (named.length > 0 ? named : files).filter((path) => IS_SOURCE.test(path));
  return named.length === 0 && files.includes('sources/all.c') ? ['sources/all.c'] : sources;
}

async function hashOfFiles(paths: readonly string[]): Promise<string> {
  const hash = createHash('sha256');
  for (const path of paths) hash.update(await readFile(path)).update('\0');
  return hash.digest('hex');
}

/** Compiles an unpacked FMU's sources, or finds them in the cache, and puts the binary at `target`. */
export async function compileSources(
  fmu: Fmu,
  capabilities: Capabilities,
  folder: string,
  target: string,
): Promise<void> {
  const build = await declaredBuild(fmu, capabilities, folder);
  const files = filesToCompile(fmu, build.files);
  const isCpp = files.some((path) => !path.endsWith('.c'));
  const shipped = fmu.files.filter((path) => path.startsWith('sources/'));
  const headers = (await readdir(HEADERS)).map((name) => join(HEADERS, name));
  const content = await hashOfFiles([...headers, ...shipped.map((path) => join(folder, path))]);
  try {
    const { command, identity } = await findCompiler();
    const start = command.filter((word) => !/^-(std|Werror)=/.test(word));
    const flags = ['-O2', '-shared', ...LENIENT, ...build.macros.map((macro) => `-D${macro}`)];
    const links = [
      '-lm',
      ...(isCpp ? ['-lstdc++'] : []),
      ...(process.platform === 'linux' ? LINUX_LINKING : []),
    ];
    const includes = ['.', ...build.includes].map((name) => `-I${join(folder, 'sources', name)}`);
    const paths = files.map((path) => join(folder, path));
    const recipe = JSON.stringify([identity, start, flags, links, build, files, shipped, content]);
    const { path } = await cachedLibrary(recipe, async (to) => {
      await runCompiler([
        ...start,
        ...flags,
        ...includes,
        `-I${HEADERS}`,
        '-o',
        to,
        ...paths,
        ...links,
      ]);
    });
    await mkdir(dirname(join(folder, target)), { recursive: true });
    await copyFile(path, join(folder, target));
  } catch (error) {
    if (!(error instanceof NativeError)) throw error;
    const cause = error.message.replaceAll(join(folder, '/'), '');
    refuse(
      fmu.location,
      `The FMU has no binary for this platform, and its sources cannot be compiled: ${cause}.`,
    );
  }
}
