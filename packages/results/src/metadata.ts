import { InputError } from '@couplet/core';
import type { Model, Settings } from '@couplet/model';
import { fileErrorCause } from '@couplet/model/internal';
import { createHash } from 'node:crypto';
import { createReadStream, readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { replaceFile } from './output-file.js';
import type { Versions } from './versions.js';

const METADATA_FORMAT = 1;
/** Starting a stream takes longer than reading this much. */
const SMALL_FILE_BYTES = 2 ** 20;

/** What a result was computed from. It is plain JSON, and writers add their summary to it. */
export interface ResultMetadata {
  /** The version of this record's layout. */
  readonly format: number;
  readonly model: { readonly file: string; readonly sha256: string };
  readonly settings: Omit<Settings, 'parameters'> & { readonly parameters: Record<string, number> };
  /** Of Node and of Couplet's packages. */
  readonly versions: Versions;
}

/** The metadata for results of this model with these settings, from packages of these versions. */
export async function resultMetadata(
  model: Model,
  settings: Settings,
  versions: Versions,
): Promise<ResultMetadata> {
  return {
    format: METADATA_FORMAT,
    model: { file: basename(model.file), sha256: await hashModel(model) },
    settings: { ...settings, parameters: Object.fromEntries(settings.parameters) },
    versions,
  };
}

/** The SHA-256 of the bytes of the model file, followed by those of each file that it names. */
async function hashModel({ file, files }: Model): Promise<string> {
  const hash = createHash('sha256');
  for (const path of [file, ...files]) {
    try {
      const isSmall = statSync(path).size <= SMALL_FILE_BYTES;
      const chunks = isSmall ? [readFileSync(path)] : createReadStream(path);
      for await (const chunk of chunks) hash.update(chunk as Buffer);
    } catch (error) {
      throw new InputError(`Cannot read this file: ${fileErrorCause(error)}.`, { file: path });
    }
  }
  return hash.digest('hex');
}

/** Writes metadata beside a CSV file, as `NAME.csv.meta.json`, so that the CSV stays plain. */
export function writeSidecar(csvPath: string, metadata: object): void {
  replaceFile(`${csvPath}.meta.json`, `${JSON.stringify(metadata, null, 2)}\n`);
}
