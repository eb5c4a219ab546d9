import { InputError } from '@couplet/core';
import { unpackFmu, type Fmu, type Location, labelOf } from '@couplet/fmi/internal';
import { buildHost, type HostFiles } from '@couplet/fmi/internal/run';
import type { Model } from '@couplet/model';
import { fileErrorCause } from '@couplet/model/internal';
import { fmuAt } from '@couplet/model/internal/fmu';
import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';

/** The temporary folder that holds a model's FMUs. */
export interface UnpackedFmus {
  readonly folder: string;
  /** It is also called when the process exits. */
  remove(): void;
}

/** An FMU, and where its files are. */
export interface UnpackedFmu {
  readonly fmu: Fmu;
  readonly folder: string;
  readonly host: HostFiles;
}

/** The FMUs of the run or sweep that this thread has last worked for. */
let opened: { folder: string; fmus: Map<string, Promise<UnpackedFmu>> } | undefined;

function folderOf(shared: string, location: Location): string {
  return join(shared, createHash('sha256').update(labelOf(location)).digest('hex').slice(0, 16));
}

function makeFolder(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'couplet-fmus-'));
  } catch (error) {
    throw new InputError(`Cannot unpack FMUs here: ${fileErrorCause(error)}.`, { file: tmpdir() });
  }
}

/** Unpacks each FMU of a model once, with its description, for all workers and cases to share. */
export async function unpackFmus(
  model: Model,
  onFolder?: (folder: string) => void,
): Promise<UnpackedFmus> {
  const folder = makeFolder();
  const remove = (): void => {
    process.off('exit', remove);
    try {
      rmSync(folder, { recursive: true, force: true });
    } catch {
      // Windows keeps a library that this process has loaded. That must not spoil a finished run.
    }
  };
  process.on('exit', remove);
  try {
    onFolder?.(folder);
    // The compiler works while the archives are unpacked.
    const host = buildHost();
    const specs = model.systems.filter((spec) => spec.kind === 'fmu');
    for (const [target, spec] of new Map(specs.map((spec) => [folderOf(folder, spec), spec]))) {
      const fmu = await fmuAt(spec);
      await unpackFmu(fmu.location, target, fmu);
      await writeFile(`${target}.description`, serialize({ fmu, host: await host }));
    }
  } catch (error) {
    remove();
    throw error;
  }
  return { folder, remove };
}

/** One FMU from the shared folder. A sweep thus outlives a change to its archives. */
export function openUnpacked(shared: string, location: Location): Promise<UnpackedFmu> {
  if (opened?.folder !== shared) opened = { folder: shared, fmus: new Map() };
  const open = async (): Promise<UnpackedFmu> => {
    const folder = folderOf(shared, location);
    return { ...deserialize(await readFile(`${folder}.description`)), folder } as UnpackedFmu;
  };
  const unpacked = opened.fmus.get(labelOf(location)) ?? open();
  opened.fmus.set(labelOf(location), unpacked);
  return unpacked;
}
