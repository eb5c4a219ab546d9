import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const COUPLET = fileURLToPath(new URL('../../bin/couplet.js', import.meta.url));

/** Starts the command in a folder, with its temporary files in that folder's `tmp`. */
export function start(folder, args) {
  mkdirSync(join(folder, 'tmp'), { recursive: true });
  const env = { ...process.env, TMPDIR: join(folder, 'tmp') };
  const child = spawn(process.execPath, [COUPLET, ...args], { cwd: folder, env });
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (text) => (output.stdout += text));
  child.stderr.on('data', (text) => (output.stderr += text));
  const ended = new Promise((resolve) =>
    child.on('close', (status, signal) => resolve({ status, signal, ...output })),
  );
  return { child, output, ended };
}

/** Runs `model.yaml`, and gives the summary and the rows too. */
export async function run(folder, ...flags) {
  const args = ['run', 'model.yaml', '--json', '--out', 'out.csv', ...flags];
  const result = await start(folder, args).ended;
  return { ...result, summary: result.stdout && JSON.parse(result.stdout), ...readRows(folder) };
}

export function readRows(folder) {
  const path = join(folder, 'out.csv');
  const csv = existsSync(path) ? readFileSync(path, 'utf8') : '';
  const [names, ...lines] = csv.split(/\r?\n/).map((line) => line.split(','));
  const rows = lines
    .filter((cells) => cells.length > 1)
    .map((cells) => Object.fromEntries(cells.map((cell, column) => [names[column], +cell])));
  return { csv, rows };
}

/** Whether a process runs. One that has ended may linger where nobody collects its status. */
export function isAlive(pid) {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
