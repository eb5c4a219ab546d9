import Slugger from 'github-slugger';
import { marked } from 'marked';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ROOT, run, scratchFolder, USER_ENV } from './support/commands.js';

const within = (folder) => readdirSync(join(ROOT, folder)).map((name) => `${folder}/${name}`);
const PAGES = [
  'README.md',
  ...within('docs').filter((path) => path.endsWith('.md')),
  ...[...within('packages'), ...within('examples')].map((folder) => `${folder}/README.md`),
].filter((page) => existsSync(join(ROOT, page)));

function tokensOf(path, ...types) {
  const found = [];
  marked.walkTokens(marked.lexer(readFileSync(path, 'utf8')), (token) => {
    if (types.includes(token.type)) found.push(token);
  });
  return found;
}

/** The blocks fenced with `title=FILE`, which are saved, or with `run`. */
function examplesOf(page) {
  return tokensOf(join(ROOT, page), 'code')
    .map(({ lang = '', text }) => {
      const [language, ...marks] = lang.split(/\s+/);
      const file = marks.find((mark) => mark.startsWith('title='))?.slice('title='.length);
      return { language, text, file, runs: marks.includes('run') };
    })
    .filter(({ file, runs }) => file || runs);
}

/** Gives a folder what a reader has: the models, the packages, and `couplet` on the PATH. */
function furnish(folder) {
  for (const name of ['models', 'examples']) {
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  }
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  const bin = join(folder, '.bin');
  mkdirSync(bin);
  symlinkSync(join(ROOT, 'packages/cli/bin/couplet.js'), join(bin, 'couplet'));
  // Offline, so that an `npx` in an example can never fetch a stranger's package.
  return { ...USER_ENV, PATH: bin + delimiter + USER_ENV.PATH, npm_config_offline: 'true' };
}

async function follow({ language, text, file, runs }, folder, env) {
  if (file) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), `${text}\n`);
  }
  if (!runs) return;
  expect(['sh', 'js']).toContain(language);
  if (language === 'sh') {
    await run(folder, 'bash', ['-e', '-o', 'pipefail', '-c', text], env);
  } else {
    writeFileSync(join(folder, 'docs-example.mjs'), text);
    await run(folder, process.execPath, ['docs-example.mjs'], env).catch((error) => {
      throw new Error(`${text}\n\n${error.message}`);
    });
  }
}

function anchorsOf(path) {
  const slugger = new Slugger();
  const plain = (token) => token.tokens?.map(plain).join('') ?? token.raw;
  return tokensOf(path, 'heading').map((heading) => slugger.slug(plain(heading)));
}

function isBroken(link, page) {
  if (/^[a-z]+:/.test(link)) return false;
  const [file, anchor] = link.split('#').map(decodeURIComponent);
  const target = file ? join(ROOT, dirname(page), file) : join(ROOT, page);
  if (!existsSync(target)) return true;
  return anchor !== undefined && target.endsWith('.md') && !anchorsOf(target).includes(anchor);
}

describe.each(PAGES)('%s', (page) => {
  it('links only to files and headings that exist', () => {
    const links = tokensOf(join(ROOT, page), 'link', 'image').map(({ href }) => href);
    expect(links.filter((link) => isBroken(link, page))).toEqual([]);
  });

  const examples = examplesOf(page);
  if (!examples.some(({ runs }) => runs)) return;
  const folder = scratchFolder();

  it('has examples that run', { timeout: 600_000 }, async () => {
    const env = furnish(folder);
    for (const example of examples) await follow(example, folder, env);
  });
});

it('finds the examples of the manual', () => {
  const languages = PAGES.flatMap(examplesOf).map(({ language }) => language);
  expect(languages).toEqual(expect.arrayContaining(['sh', 'js', 'yaml']));
});
