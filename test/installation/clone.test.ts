import { build } from 'esbuild';
import { copyFileSync, existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { EXPECTED } from '../programs/expected.js';
import { ROOT, run, scratchFolder } from '../support/commands.js';
import { itHasAWorkingCommand, projectWith, readJson } from './project.js';

const clone = scratchFolder();
const inClone = (program, ...args) => run(clone, program, args);
let firstStart;

beforeAll(async () => {
  await inClone('git', 'clone', '--quiet', ROOT, '.');
  firstStart = await inClone('npm', 'start');
});

describe('npm start in a fresh clone', () => {
  it.each(['run.csv', 'run.html', 'sweep.csv', 'sweep.html'])('writes and names %s', (file) => {
    expect(existsSync(join(clone, 'results', file))).toBe(true);
    expect(firstStart).toContain(file);
  });

  it('builds only what it runs', () => {
    expect(existsSync(join(clone, 'packages/bench/dist'))).toBe(false);
  });

  it('installs only the first time, and leaves the tree clean', async () => {
    const installedAt = () => statSync(join(clone, 'node_modules/.package-lock.json')).mtimeMs;
    const before = installedAt();
    await inClone('npm', 'start');
    expect(installedAt()).toBe(before);
    expect(await inClone('git', 'status', '--porcelain')).toBe('');
  });

  it('has a lock file that matches every package.json', () =>
    inClone('npm', 'ci', '--dry-run', '--ignore-scripts'));
});

describe('the tarballs', () => {
  const folder = join(clone, 'tarballs');
  const tarballs = (names) =>
    readdirSync(folder)
      .filter((file) => !names || names.includes(file.split('-')[1]))
      .map((file) => join(folder, file));
  beforeAll(() => inClone('npm', 'run', 'tarballs'));

  describe('all together', () => itHasAWorkingCommand(projectWith(tarballs)));

  describe.each([
    ['solvers', ['core', 'solvers']],
    ['integrators', ['compiler', 'integrators']],
  ])('of %s and its dependencies', (name, needed) => {
    const project = projectWith(() => tarballs(needed));
    const program = join(ROOT, `test/programs/${name}.js`);
    const exportsOf = async (file) => {
      const print = `console.log(JSON.stringify(await import('./${file}')))`;
      return JSON.parse(await run(project, 'node', ['--input-type=module', '--eval', print]));
    };

    it('work from JavaScript', async () => {
      expect(readdirSync(join(project, 'node_modules/@couplet'))).toEqual(needed);
      copyFileSync(program, join(project, 'plain.js'));
      expect(await exportsOf('plain.js')).toEqual(EXPECTED[name]);
    });

    it('work from strict TypeScript, with no other type package', async () => {
      copyFileSync(program, join(project, 'typed.ts'));
      const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
      const options = ['--strict', '--module', 'nodenext', '--target', 'es2022'];
      await run(project, 'node', [compiler, ...options, 'typed.ts']);
      expect(await exportsOf('typed.js')).toEqual(EXPECTED[name]);
    });

    it('bundle for a browser without their optional peers', async () => {
      const { errors, warnings } = await build({
        stdin: { contents: `export * from '@couplet/${name}';`, resolveDir: project },
        bundle: true,
        platform: 'browser',
        format: 'esm',
        write: false,
      });
      expect([...errors, ...warnings]).toEqual([]);
    });
  });
});

describe('a changeset for solvers', () => {
  const versionOf = (name) => readJson(clone, 'packages', name, 'package.json').version;

  it('leaves the versions of core and integrators alone, and the lock file fresh', async () => {
    const changesets = join(clone, '.changeset');
    for (const file of readdirSync(changesets).filter((name) => name.endsWith('.md'))) {
      rmSync(join(changesets, file));
    }
    writeFileSync(join(changesets, 'a.md'), "---\n'@couplet/solvers': minor\n---\n\nA solver.\n");
    const [core, integrators, solvers] = ['core', 'integrators', 'solvers'].map(versionOf);

    await inClone('npm', 'run', 'version-packages');

    const [major, minor] = solvers.split('.').map(Number);
    const next = `${major}.${minor + 1}.0`;
    expect(['core', 'integrators', 'solvers'].map(versionOf)).toEqual([core, integrators, next]);
    expect(readJson(clone, 'package-lock.json').packages['packages/solvers'].version).toBe(next);
  });
});
