import { InputError } from '@couplet/core';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { ModelDescription } from './description/description.js';
import { readDescription } from './description/read-description.js';
import { withArchive } from './files/archive.js';
import { inside, refuse, type Location } from './files/location.js';

const DESCRIPTION = 'modelDescription.xml';

/** An FMU as its archive describes it. */
export interface Fmu {
  readonly location: Location;
  readonly description: ModelDescription;
  /** The paths of the archive's files. */
  readonly files: readonly string[];
}

/** Checks an FMU's archive and reads its description. None of its code runs. */
export function readFmu(location: Location): Promise<Fmu> {
  return withArchive(location, async (archive) => {
    const bytes = await archive.read(DESCRIPTION);
    const description = await readDescription(bytes, inside(location, DESCRIPTION));
    return { location, description, files: archive.names };
  });
}

/** Unpacks an FMU into a folder, which the caller removes once its systems are disposed of. */
export async function unpackFmu(location: Location, folder: string): Promise<void> {
  try {
    await mkdir(join(folder, 'resources'), { recursive: true });
    await withArchive(location, (archive) => archive.unpack(folder));
  } catch (error) {
    if (error instanceof InputError) throw error;
    refuse(location, `Cannot unpack it: ${(error as Error).message}.`);
  }
}
