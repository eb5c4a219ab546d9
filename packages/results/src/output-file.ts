import { InputError } from '@couplet/core';
import { fileErrorCause } from '@couplet/model/internal';
import * as fs from 'node:fs';
import { dirname, extname } from 'node:path';

/** Results could not be written, for instance because the disk is full. */
export class OutputError extends Error {
  override readonly name = 'OutputError';

  constructor(
    readonly file: string,
    cause: unknown,
  ) {
    super(`${file}: Cannot write this file: ${fileErrorCause(cause)}.`, { cause });
  }
}

/** The formats of result files. */
export type ResultFormat = 'csv' | 'parquet';

/**
 * Checks, before any work is done, that results can go to `file` and that it is none of the
 * `inputs`. Makes its folder, and gives the format that its name calls for.
 */
export function prepareResultPath(file: string, inputs: readonly string[]): ResultFormat {
  const format = extname(file).toLowerCase().slice(1);
  if (format !== 'csv' && format !== 'parquet') {
    throw new InputError('The name of a result file must end in .csv or .parquet.', { file });
  }
  let problem: string | undefined;
  try {
    fs.mkdirSync(dirname(file), { recursive: true });
    const existing = fs.statSync(file, { throwIfNoEntry: false });
    fs.accessSync(existing ? file : dirname(file), fs.constants.W_OK);
    if (existing?.isDirectory()) problem = 'it is a folder';
    if (existing && inputs.some((input) => isSameFile(existing, input))) problem = 'it is an input';
  } catch (error) {
    problem = fileErrorCause(error);
  }
  if (problem) throw new InputError(`Cannot write results here: ${problem}.`, { file });
  return format;
}

function isSameFile({ dev, ino }: fs.Stats, path: string): boolean {
  const other = fs.statSync(path, { throwIfNoEntry: false });
  return other?.dev === dev && other.ino === ino && ino !== 0;
}

/**
 * A file that is written beside its destination, and replaces what is there only when it is
 * published. A pipe or a device is written directly. All calls throw `OutputError`.
 */
export class OutputFile {
  private descriptor: number | undefined;
  private temporary: { path: string; destination: string } | undefined;
  private readonly isRegular: boolean;
  private size = 0;

  constructor(readonly path: string) {
    const existing = this.attempt(() => fs.statSync(path, { throwIfNoEntry: false }));
    this.isRegular = existing?.isFile() ?? true;
    if (this.isRegular) {
      const destination = existing ? this.attempt(() => fs.realpathSync(path)) : path;
      this.temporary = { path: `${destination}.${process.pid}.partial`, destination };
    }
    this.descriptor = this.attempt(() =>
      fs.openSync(this.temporary?.path ?? path, 'w', existing?.mode),
    );
  }

  /** Appends all of `data`, or none of it and closes the file. */
  append(data: string | Uint8Array): void {
    const { descriptor, isRegular, size } = this;
    if (descriptor === undefined) throw new Error(`${this.path} is closed`);
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    try {
      for (let done = 0; done < bytes.length;) {
        const position = isRegular ? size + done : null;
        done += fs.writeSync(descriptor, bytes, done, bytes.length - done, position);
      }
    } catch (error) {
      if (isRegular) this.attempt(() => fs.ftruncateSync(descriptor, size));
      this.close();
      throw new OutputError(this.path, error);
    }
    this.size += bytes.length;
  }

  /** Puts the file in its place. More may be appended afterwards. */
  publish(): void {
    const { temporary } = this;
    if (temporary) this.attempt(() => fs.renameSync(temporary.path, temporary.destination));
    this.temporary = undefined;
  }

  /** Closes the file, and removes it unless it was published. May be called again. */
  close(): void {
    const { descriptor, temporary } = this;
    this.descriptor = this.temporary = undefined;
    if (descriptor !== undefined) this.attempt(() => fs.closeSync(descriptor));
    if (temporary) this.attempt(() => fs.rmSync(temporary.path, { force: true }));
  }

  private attempt<Result>(operation: () => Result): Result {
    try {
      return operation();
    } catch (error) {
      throw new OutputError(this.path, error);
    }
  }
}

/** Replaces a file by one that holds `data`, or leaves it as it was. */
export function replaceFile(path: string, data: string | Uint8Array): void {
  const file = new OutputFile(path);
  try {
    file.append(data);
    file.publish();
  } finally {
    file.close();
  }
}
