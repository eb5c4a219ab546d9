import { InputError } from '@couplet/core';
import { OutputError } from '@couplet/engine';
import { mkdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';

/** Writes `text` beside the report, hands that file to `use`, and removes it. */
async function withTemporary(
  path: string,
  text: string,
  use: (temporary: string) => Promise<void>,
): Promise<void> {
  const temporary = `${path}.${process.pid}.tmp`;
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(temporary, text);
    await use(temporary);
  } finally {
    // Where the file could not be made, it cannot be removed either.
    await rm(temporary, { force: true }).catch(() => undefined);
  }
}

/** Refuses, before any work is done, a path at which no report can be written. */
export async function checkReportPath(path: string): Promise<void> {
  if (!/\.html?$/i.test(path)) {
    throw new InputError('the name of a report must end in .html', { file: path });
  }
  await withTemporary(path, '', async () => {
    const existing = await stat(path).catch(() => undefined);
    if (existing?.isDirectory()) throw new Error('this is a folder');
  }).catch((error: Error) => {
    throw new InputError(`cannot write the report: ${error.message}`, { file: path });
  });
}

/** Replaces the file at `path` with a whole report, or throws an `OutputError`. */
export function saveReport(path: string, html: string): Promise<void> {
  return withTemporary(path, html, (temporary) => rename(temporary, path)).catch(
    (error: unknown) => {
      throw new OutputError(path, error);
    },
  );
}
