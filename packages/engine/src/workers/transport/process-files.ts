import { InputError } from '@couplet/core';
import { fileErrorCause } from '@couplet/model/internal';
import { spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** The descriptors that the orchestrator shares with a worker process. No file keeps a name. */
export interface ProcessFiles {
  readonly frames: number;
  readonly record: number;
  /** Pipes that a thread can block on. Where there are none, the supervisor relays the tokens. */
  readonly pipes: { readonly calls: number; readonly answers: number } | undefined;
}

function newPath(): string {
  return join(tmpdir(), `couplet-${randomUUID()}`);
}

function openNameless(path: string, flags: string): number {
  try {
    const descriptor = openSync(path, flags, 0o600);
    rmSync(path);
    return descriptor;
  } catch (error) {
    const problem = `A worker process needs a temporary file here: ${fileErrorCause(error)}.`;
    throw new InputError(problem, { file: tmpdir() });
  }
}

/** Node's own pipes never block, and it cannot make named ones. */
function openPipes(): ProcessFiles['pipes'] {
  if (process.platform === 'win32') return undefined;
  const paths = [newPath(), newPath()];
  if (spawnSync('mkfifo', ['-m', '600', ...paths], { stdio: 'ignore' }).status !== 0) {
    for (const path of paths) rmSync(path, { force: true });
    return undefined;
  }
  const [calls, answers] = paths.map((path) => openNameless(path, 'r+'));
  return { calls, answers };
}

export function openProcessFiles(): ProcessFiles {
  return {
    frames: openNameless(newPath(), 'wx+'),
    record: openNameless(newPath(), 'wx+'),
    pipes: openPipes(),
  };
}

export function closeProcessFiles({ frames, record, pipes }: ProcessFiles): void {
  for (const descriptor of [frames, record, ...Object.values(pipes ?? {})]) closeSync(descriptor);
}
