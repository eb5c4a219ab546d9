import { InputError } from '@couplet/core';
import type { WorkerOptions } from '@couplet/engine';
import type { Job } from '@couplet/kernel/internal';
import type { Model } from '@couplet/model';
import { readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { serialize } from 'node:v8';
import type { Backend } from '../options.js';
import { codeFilesOf, moduleTypeAt } from '../prepare/imports.js';
import type { Wanted } from '../run/chunk.js';
import type { Work } from '../run/executor.js';
import type { TableLayout } from '../run/table.js';

/** Just below the longest value that Redis takes. */
const MOST_BYTES = 500 * 2 ** 20;

/** All that a worker needs for a sweep. The job's paths are keys of `files`. */
export interface Bundle {
  readonly job: Job;
  readonly backend: Backend;
  readonly table: { readonly layout: TableLayout; readonly wanted: Wanted };
  readonly rerun: boolean;
  readonly timeout: WorkerOptions['timeout'];
  /** By their paths, with forward slashes, from the folder that holds them all. */
  readonly files: ReadonlyMap<string, Uint8Array>;
  /** Whether `settings.solver` is one of them. */
  readonly hasSolverFile: boolean;
}

/** A sweep's bundle, as bytes. Throws `InputError` for code that would not work elsewhere. */
export async function packBundle({ job, backend, setup }: Work): Promise<Buffer> {
  const code = await codeFilesOf(job);
  for (const { problem, ...place } of code.gaps) {
    throw new InputError(
      `This cannot be sent to the queue's workers: ${problem}. ` +
        'Only files that are named by a fixed, relative path travel with a sweep.',
      place,
    );
  }
  const fmus = job.model.systems.flatMap((spec) => (spec.kind === 'fmu' ? [spec.path] : []));
  const paths = [...fmus.map((path) => realpathSync(path)), ...code.files];
  const root = commonFolder(paths);
  const keyOf = (path: string): string => relative(root, path).split(sep).join('/');

  const files = new Map<string, Uint8Array>();
  // How Node reads a .js file depends on a package.json that may lie far above it.
  for (const path of code.files.filter((file) => file.endsWith('.js'))) {
    const manifest = JSON.stringify({ type: moduleTypeAt(path) });
    files.set(keyOf(join(dirname(path), 'package.json')), Buffer.from(manifest));
  }
  for (const path of paths) files.set(keyOf(path), readFileSync(path));

  const hasSolverFile = isAbsolute(job.settings.solver);
  const bundle: Bundle = {
    job: relocate(job, hasSolverFile, (path) => keyOf(realpathSync(path))),
    backend,
    table: { layout: setup.layout, wanted: setup.wanted },
    rerun: 'kernel' in setup.engine && setup.engine.rerun !== undefined,
    timeout: 'hosting' in setup.engine ? setup.engine.hosting.timeout : undefined,
    files,
    hasSolverFile,
  };
  const bytes = serialize(bundle);
  if (bytes.length <= MOST_BYTES) return bytes;
  throw new InputError(
    `The model and its files are too large for the queue: the limit is ${MOST_BYTES / 2 ** 20} MiB.`,
  );
}

/** The job with its code at other paths, and with no other path. Its tables are data already. */
export function relocate(job: Job, hasSolverFile: boolean, move: (path: string) => string): Job {
  const { file, time, parameters, systems, connections } = job.model;
  const model: Model = {
    file: basename(file),
    files: [],
    time,
    parameters,
    systems: systems.map((spec) =>
      spec.kind === 'fmu' || spec.kind === 'module' ? { ...spec, path: move(spec.path) } : spec,
    ),
    connections,
    coupling: {},
  };
  const { solver } = job.settings;
  const settings = { ...job.settings, solver: hasSolverFile ? move(solver) : solver };
  return { ...job, model, settings };
}

function commonFolder(paths: readonly string[]): string {
  let folder = dirname(paths[0] ?? '.');
  const isOutside = (path: string): boolean => relative(folder, path).startsWith(`..${sep}`);
  while (paths.some(isOutside)) folder = dirname(folder);
  return folder;
}
