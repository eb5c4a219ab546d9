import { basename, dirname, extname } from 'node:path/posix';

const SYSTEMS: Partial<Record<string, { name: string; fmi2: string; extension: string }>> = {
  linux: { name: 'linux', fmi2: 'linux', extension: '.so' },
  darwin: { name: 'darwin', fmi2: 'darwin', extension: '.dylib' },
  win32: { name: 'windows', fmi2: 'win', extension: '.dll' },
};

const PROCESSORS: Partial<Record<string, string>> = {
  x64: 'x86_64',
  ia32: 'x86',
  arm64: 'aarch64',
  arm: 'aarch32',
};

/** Whether a path in an FMU is that of a C or C++ source file. */
export const IS_SOURCE = /^sources\/.*\.(c|cc|cpp|cxx)$/;

/** Where an FMU of either version may keep its binary for a platform, the best place first. */
export function binaryPaths(
  modelIdentifier: string,
  { platform, arch }: { platform: string; arch: string } = process,
): string[] {
  const { name, fmi2, extension } = SYSTEMS[platform] ?? { name: platform, extension: '.so' };
  const folders = [`${PROCESSORS[arch] ?? arch}-${name}`];
  // FMI 2.0 names no processor. Only on macOS may its binary also hold code for ARM.
  if (fmi2 && (arch === 'x64' || platform === 'darwin')) folders.push(`${fmi2}64`);
  if (fmi2 && arch === 'ia32') folders.push(`${fmi2}32`);
  return folders.map((folder) => `binaries/${folder}/${modelIdentifier}${extension}`);
}

/** Where an FMU's binary for this platform is, once the FMU is unpacked. */
export interface BinaryPlace {
  readonly path: string;
  /** Whether it is the only library in its folder, but not named by the `modelIdentifier`. */
  readonly isMisnamed?: boolean;
  /** Whether it is compiled from the FMU's sources as the FMU is unpacked. */
  readonly isCompiled?: boolean;
}

export function findBinary(
  modelIdentifier: string,
  { files }: { files: readonly string[] },
): BinaryPlace | undefined {
  const wanted = binaryPaths(modelIdentifier);
  const path = wanted.find((candidate) => files.includes(candidate));
  if (path !== undefined) return { path };
  const libraries = librariesBeside(wanted, files);
  const namesakes = libraries.filter((file) => wanted.some((one) => isSpelledLike(one, file)));
  const candidates = namesakes.length > 0 ? namesakes : libraries;
  if (candidates.length === 1) return { path: candidates[0], isMisnamed: true };
  return files.some((file) => IS_SOURCE.test(file))
    ? { path: wanted[0], isCompiled: true }
    : undefined;
}

function librariesBeside(wanted: readonly string[], files: readonly string[]): string[] {
  return files.filter((file) =>
    wanted.some((path) => dirname(path) === dirname(file) && extname(path) === extname(file)),
  );
}

/** Exporters change the case of a name, or put `lib` before it. */
function isSpelledLike(one: string, other: string): boolean {
  const plain = (path: string): string => basename(path).toLowerCase().replace(/^lib/, '');
  return plain(one) === plain(other);
}

/** The folders of an FMU's binaries, and `sources` if it has those. */
export function platformsOf(files: readonly string[]): string[] {
  const folders = new Set(files.flatMap((file) => /^binaries\/([^/]+)\//.exec(file)?.[1] ?? []));
  return [...folders, ...(files.some((file) => IS_SOURCE.test(file)) ? ['sources'] : [])];
}

/** Why an FMU with these files cannot run here. */
export function lackOfBinary(modelIdentifier: string, files: readonly string[]): string {
  const folders = platformsOf(files).join(', ');
  const others = folders
    ? `It has binaries for ${folders}.`
    : 'It has no binaries at all, and no C sources.';
  const wanted = binaryPaths(modelIdentifier);
  const misnamed = librariesBeside(wanted, files).join(', ');
  const found = misnamed ? `It has ${misnamed}, but none is named by its modelIdentifier.` : others;
  return `The FMU has no binary for this platform (${wanted.join(' or ')}). ${found}`;
}
