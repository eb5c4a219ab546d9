import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';

const FOLDER = new URL('../../../fmi/test/fmus/', import.meta.url);

/** How the two lean FMUs are built. */
export interface LeanOptions {
  readonly savesState: boolean;
  /** What each of their steps takes at least. */
  readonly microseconds: number;
}

/** The project's test FMUs, which are plain JavaScript and C. */
interface TestFmus {
  paperModel(bodyFile: string, plateFile: string): unknown;
  buildLeanFmu(folder: string, name: string, options: LeanOptions): string;
}

/** Writes the paper's model as two co-simulation FMUs, and gives its path. */
export async function writeFmuModel(scratch: string, options: LeanOptions): Promise<string> {
  const modules = ['build.js', 'models.js'].map((name) => import(new URL(name, FOLDER).href));
  const { paperModel, buildLeanFmu } = Object.assign(
    {},
    ...(await Promise.all(modules)),
  ) as TestFmus;
  const [body, plate] = ['body', 'plate'].map((name) => buildLeanFmu(scratch, name, options));
  const path = join(scratch, `fmus-${options.savesState}-${options.microseconds}.json`);
  await writeFile(path, JSON.stringify(paperModel(body, plate)));
  return path;
}
