// Packs each public package into a tarball, in the folder given or else in tarballs/.
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { npm, publicPackages, ROOT } from './workspace.js';

const [given] = process.argv.slice(2);
const folder = given ? resolve(process.env.INIT_CWD ?? '.', given) : join(ROOT, 'tarballs');
mkdirSync(folder, { recursive: true });

// `npm install FOLDER/*.tgz` must not meet two versions of a package.
const packages = publicPackages();
for (const file of given ? [] : readdirSync(folder)) {
  if (file.endsWith('.tgz')) rmSync(join(folder, file));
}

const workspaces = packages.map(({ manifest }) => `--workspace=${manifest.name}`);
npm('pack', ...workspaces, '--pack-destination', folder, '--loglevel=warn');
console.log(`The tarballs are in ${folder}`);
