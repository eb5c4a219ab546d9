import { unlinkSync } from 'node:fs';

/** Removes a file if it is there. `rmSync` would load Node's code for whole trees. */
export function removeFile(path: string): void {
  try {
    unlinkSync(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  }
}
