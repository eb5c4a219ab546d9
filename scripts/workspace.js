// What the scripts share. They run before anything is installed, so this needs only Node.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** Runs a Node script in the root folder. If it fails, so does this process. */
export function node(script, ...args) {
  const { status, error } = spawnSync(process.execPath, [script, ...args], {
    cwd: ROOT,
    stdio: 'inherit',
  });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

/** Runs the npm that started this script, which needs no shell on any platform. */
export function npm(...args) {
  if (!process.env.npm_execpath) throw new Error('Start this script with `npm run`.');
  node(process.env.npm_execpath, ...args);
}

/** The packages that users get, each with its folder and its package.json. */
export function publicPackages() {
  return readdirSync(join(ROOT, 'packages'))
    .map((name) => ({ name, folder: join(ROOT, 'packages', name) }))
    .filter(({ folder }) => existsSync(join(folder, 'package.json')))
    .map((each) => ({
      ...each,
      manifest: JSON.parse(readFileSync(join(each.folder, 'package.json'), 'utf8')),
    }))
    .filter(({ manifest }) => !manifest.private);
}
