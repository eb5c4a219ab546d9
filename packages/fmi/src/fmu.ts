import { InputError } from '@couplet/core';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Fmu } from './description/description.js';
import { findBinary, IS_SOURCE } from './description/platform.js';
import { readDescription } from './description/read-description.js';
import { withArchive } from './files/archive.js';
import { refuseForeign } from './files/foreign.js';
import { inside, refuse, type Location } from './files/location.js';

const DESCRIPTION = 'modelDescription.xml';

/** Checks an FMU's archive and reads its description. None of its code runs. */
export async function readFmu(location: Location): Promise<Fmu> {
  refuseForeign(location);
  if (/\.ss[pd]$/i.test(location.entry ?? location.path)) {
    refuse(
      location,
      'This is a system structure of SSP, not an FMU. Give it in place of the model file.',
    );
  }
  return withArchive(location, async (archive) => {
    const bytes = await archive.read(DESCRIPTION);
    const description = await readDescription(bytes, inside(location, DESCRIPTION));
    return { location, description, files: archive.names };
  });
}

async function compileIfNeeded(fmu: Fmu, folder: string): Promise<void> {
  const offered = Object.values(fmu.description.interfaces).filter((one) => one !== undefined);
  for (const capabilities of new Map(offered.map((one) => [one.modelIdentifier, one])).values()) {
    const binary = findBinary(capabilities.modelIdentifier, fmu);
    if (!binary?.isCompiled) continue;
    const { compileSources } = await import('./native/compile-sources.js');
    await compileSources(fmu, capabilities, folder, binary.path);
  }
}

/**
 * Unpacks an FMU into a folder, which the caller removes once its systems are disposed of. It is
 * compiled if it has sources and no binary. `known` spares reading its description again.
 */
export async function unpackFmu(location: Location, folder: string, known?: Fmu): Promise<void> {
  try {
    await mkdir(join(folder, 'resources'), { recursive: true });
    const files = await withArchive(location, (archive) =>
      archive.unpack(folder).then(() => archive.names),
    );
    if (files.some((file) => IS_SOURCE.test(file)))
      await compileIfNeeded(known ?? (await readFmu(location)), folder);
  } catch (error) {
    if (error instanceof InputError) throw error;
    refuse(location, `Cannot unpack it: ${(error as Error).message}.`);
  }
}
