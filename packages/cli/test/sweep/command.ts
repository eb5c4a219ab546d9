import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { afterAll, vi } from 'vitest';
import { ROOT, USER_ENV } from '../../../../test/support/commands.js';

export const LORENZ = `${ROOT}models/lorenz.yaml`;
export const PAPER = `${ROOT}models/mass-spring-damper.yaml`;
export const COUPLET = `${ROOT}packages/cli/bin/couplet.js`;

const running = new Set();
afterAll(() => running.forEach((child) => child.kill('SIGKILL')));

/** Starts `couplet`. `output` grows as it prints, and `ended` gives it with the exit status. */
export function start(args, { cwd, env, launcher = [process.execPath] } = {}) {
  const [program, ...before] = launcher;
  const child = spawn(program, [...before, COUPLET, ...args], {
    cwd,
    env: { ...USER_ENV, ...env },
  });
  running.add(child);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (output[name] += text));
  const ended = once(child, 'close').then(([status, signal]) => {
    running.delete(child);
    return { ...output, status, signal };
  });
  const stop = (signal) => {
    child.kill(signal);
    return ended;
  };
  return { output, ended, stop };
}

export const couplet = (args, options?) => start(args, options).ended;

export const until = (condition) => vi.waitUntil(condition, { timeout: 100_000, interval: 25 });

/** The cases that an unfinished sweep has stored. */
export function storedCases(out) {
  try {
    return JSON.parse(readFileSync(`${out}.partial/state.json`, 'utf8')).tally.cases;
  } catch {
    return 0;
  }
}

/** Whether two files hold the same bytes. A failed comparison of buffers would print them. */
export const sameBytes = (one, other) => readFileSync(one).equals(readFileSync(other));
