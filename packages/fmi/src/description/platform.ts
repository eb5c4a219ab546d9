import { dirname } from 'node:path/posix';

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

/** Why an FMU with these files cannot run here. */
export function lackOfBinary(modelIdentifier: string, files: readonly string[]): string {
  const folders = new Set(files.flatMap((file) => /^binaries\/([^/]+)\//.exec(file)?.[1] ?? []));
  const hasSources = files.some((file) => file.startsWith('sources/'));
  const others =
    folders.size > 0
      ? `It has binaries for ${[...folders].join(', ')}.`
      : `It has no binaries at all${hasSources ? ', and Couplet does not compile its sources' : ''}.`;
  const wanted = binaryPaths(modelIdentifier);
  const misnamed = files.find((file) => wanted.some((path) => dirname(path) === dirname(file)));
  const found = misnamed ? `It has ${misnamed}, whose name is not its modelIdentifier.` : others;
  return `The FMU has no binary for this platform (${wanted.join(' or ')}). ${found}`;
}
