import { startTempCleaner } from '@couplet/engine/internal';
import type { Job } from '@couplet/kernel/internal';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { relocate, type Bundle } from './bundle.js';

/** A bundle's job, with its files in a temporary folder. */
export interface Workspace {
  readonly job: Job;
  remove(): void;
}

/** Writes a bundle's files, each inside one new folder that goes even if this process is killed. */
export function openWorkspace({ job, files, hasSolverFile }: Bundle): Workspace {
  const top = fs.mkdtempSync(join(tmpdir(), 'couplet-worker-'));
  const stopCleaner = startTempCleaner(top);
  const remove = (): void => {
    fs.rmSync(top, { recursive: true, force: true, maxRetries: 5 });
    stopCleaner();
  };
  const project = join(top, 'project');
  const root = join(project, 'files');
  const pathOf = (key: string): string => {
    const path = resolve(root, key);
    const inner = relative(root, path);
    const isInside = inner !== '' && inner.split(sep)[0] !== '..' && !isAbsolute(inner);
    if (!isInside || !files.has(key))
      throw new Error(`The sweep names the file '${key}', which is not one of its own.`);
    return path;
  };

  try {
    fs.mkdirSync(root, { recursive: true });
    for (const [key, bytes] of files) {
      fs.mkdirSync(dirname(pathOf(key)), { recursive: true });
      fs.writeFileSync(pathOf(key), bytes, { flag: 'wx' });
    }
    // Packages do not travel. Those of the worker's own folder serve, and then Couplet's.
    linkPackages(project, join(process.cwd(), 'worker.js'), '.');
    linkPackages(top, import.meta.url, '@couplet/core');
    return { job: relocate(job, hasSolverFile, pathOf), remove };
  } catch (error) {
    remove();
    throw error;
  }
}

/** Gives `folder` the nearest `node_modules` above `from` that holds `wanted`. */
function linkPackages(folder: string, from: string, wanted: string): void {
  const candidates = createRequire(from).resolve.paths('package') ?? [];
  const packages = candidates.find((candidate) => fs.existsSync(join(candidate, wanted)));
  if (packages) fs.symlinkSync(packages, join(folder, 'node_modules'), 'junction');
}
