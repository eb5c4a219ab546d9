import { InputError } from '@couplet/core';
import type { Model, Settings } from '@couplet/model';
import { fileErrorCause } from '@couplet/model/internal';
import { createReadStream } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join, sep } from 'node:path';
import { replaceFile } from './output-file.js';

const METADATA_FORMAT = 1;
const PACKAGES = ['core', 'compiler', 'solvers', 'integrators', 'fmi', 'model', 'kernel/internal'];

/** What a result was computed from. It is plain JSON, and writers add their summary to it. */
export interface ResultMetadata {
  /** The version of this record's layout. */
  readonly format: number;
  readonly model: { readonly file: string; readonly sha256: string };
  readonly settings: Omit<Settings, 'parameters'> & { readonly parameters: Record<string, number> };
  /** Of Node and of Couplet's packages. */
  readonly versions: Readonly<Record<string, string>>;
}

/** The metadata for results of this model with these settings. */
export async function resultMetadata(model: Model, settings: Settings): Promise<ResultMetadata> {
  return {
    format: METADATA_FORMAT,
    model: { file: basename(model.file), sha256: await hashModel(model) },
    settings: { ...settings, parameters: Object.fromEntries(settings.parameters) },
    versions: engineVersions(),
  };
}

/** The SHA-256 of the bytes of the model file, followed by those of each file that it names. */
async function hashModel({ file, files }: Model): Promise<string> {
  const { createHash } = await import('node:crypto');
  const hash = createHash('sha256');
  for (const path of [file, ...files]) {
    try {
      for await (const chunk of createReadStream(path)) hash.update(chunk as Buffer);
    } catch (error) {
      throw new InputError(`Cannot read this file: ${fileErrorCause(error)}.`, { file: path });
    }
  }
  return hash.digest('hex');
}

/** The versions of Node, of this package and of the Couplet packages below it. */
export function engineVersions(): Record<string, string> {
  const require = createRequire(import.meta.url);
  const below = PACKAGES.map((name) => manifestAbove(require.resolve(`@couplet/${name}`)));
  const versions = [...below, '../../package.json'].map((manifest) => {
    const { name, version } = require(manifest) as Record<string, string>;
    return [name, version];
  });
  return Object.fromEntries([...versions, ['node', process.versions.node]]);
}

/** A package's entry point is in its `dist`, which stands beside its manifest. */
function manifestAbove(entryPoint: string): string {
  return join(entryPoint.slice(0, entryPoint.lastIndexOf(`${sep}dist${sep}`)), 'package.json');
}

/** Writes metadata beside a CSV file, as `NAME.csv.meta.json`, so that the CSV stays plain. */
export function writeSidecar(csvPath: string, metadata: object): void {
  replaceFile(`${csvPath}.meta.json`, `${JSON.stringify(metadata, null, 2)}\n`);
}
