// Installs the dependencies if the lock file has changed since the last time, and builds. An
// argument names the one package to build, with those that it depends on.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { npm, ROOT } from './workspace.js';

const stamp = join(ROOT, 'node_modules', '.couplet-installed');
const wanted = createHash('sha256')
  .update(readFileSync(join(ROOT, 'package-lock.json')))
  .update(`${process.platform} ${process.arch}`)
  .digest('hex');

if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== wanted) {
  // Versions of npm write the lock file differently, so none may save it. No dependency needs
  // its install script.
  npm('install', '--no-save', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund');
  writeFileSync(stamp, wanted);
}
const [only] = process.argv.slice(2);
npm('run', 'build', ...(only ? ['--', `--projects=${only}`] : []));
