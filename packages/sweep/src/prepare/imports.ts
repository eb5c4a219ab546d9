import type { Job } from '@couplet/kernel/internal';
import type { AnyNode } from 'acorn';
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

/** The files that a job's modules and solver are made of, as far as their text tells. */
export interface CodeFiles {
  /** The modules, the solver's file, and all that they reach by relative paths. */
  readonly files: readonly string[];
  /** Why the list may be incomplete, or of no use on another machine. */
  readonly gaps: readonly { file: string; line?: number; problem: string }[];
}

/** A place where code names another file. `target` is undefined if it is computed. */
interface Reference {
  readonly kind: 'import' | 'require' | 'url';
  readonly target: string | undefined;
  readonly line: number | undefined;
}

const SCRIPT = /\.[cm]?js$/i;

/** Follows `import`, `require` and `new URL(…, import.meta.url)` from a job's modules and solver. */
export async function codeFilesOf({ model, settings }: Job): Promise<CodeFiles> {
  const modules = model.systems.flatMap((spec) => (spec.kind === 'module' ? [spec.path] : []));
  const files = new Set(modules.map((path) => realpathSync(path)));
  const gaps: CodeFiles['gaps'][number][] = [];
  if (isAbsolute(settings.solver)) {
    if (isFile(settings.solver)) files.add(realpathSync(settings.solver));
    else gaps.push({ file: settings.solver, problem: 'the solver is a folder, not a file' });
  }

  for (const file of files) {
    if (!SCRIPT.test(file)) continue;
    const references = await referencesIn(file).catch((error: unknown) => {
      gaps.push({ file, problem: `its imports cannot be read (${(error as Error).message})` });
      return [];
    });
    for (const { kind, target, line } of references) {
      if (target === undefined) {
        gaps.push({ file, line, problem: 'the name of a file is computed' });
      } else if (isAbsolute(target) || /^(file:|#)/.test(target)) {
        gaps.push({ file, line, problem: `'${target}' is not a relative path` });
      } else if (kind === 'url' ? !URL.canParse(target) : target.startsWith('.')) {
        const path = locate(kind, target, file);
        if (path !== undefined && isFile(path)) files.add(path);
      }
    }
  }
  return { files: [...files], gaps };
}

/** Whether Node takes a `.js` file at this path for an ES module, a CommonJS one, or has no word. */
export function moduleTypeAt(file: string): string | undefined {
  for (let folder = dirname(file); ; folder = dirname(folder)) {
    const manifest = join(folder, 'package.json');
    if (isFile(manifest)) return (createRequire(manifest)(manifest) as { type?: string }).type;
    if (folder === dirname(folder)) return undefined;
  }
}

function isFile(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
}

/** A file that is not there is no gap: it is missing for every machine alike. */
function locate(kind: Reference['kind'], target: string, from: string): string | undefined {
  try {
    if (kind === 'require') return createRequire(from).resolve(target);
    return fileURLToPath(new URL(target, pathToFileURL(from)));
  } catch {
    return undefined;
  }
}

async function referencesIn(file: string): Promise<Reference[]> {
  const [{ parse }, { full }] = await Promise.all([import('acorn'), import('acorn-walk')]);
  const text = readFileSync(file, 'utf8');
  const options = { ecmaVersion: 'latest', locations: true } as const;
  let program;
  try {
    program = parse(text, { ...options, sourceType: 'module' });
  } catch {
    program = parse(text, { ...options, sourceType: 'commonjs' });
  }
  const references: Reference[] = [];
  full(program, (node) => {
    const found = referenceAt(node);
    if (!found) return;
    const [kind, argument] = found;
    references.push({ kind, target: constantText(argument), line: node.loc?.start.line });
  });
  return references;
}

function referenceAt(node: AnyNode): [Reference['kind'], AnyNode | undefined] | undefined {
  switch (node.type) {
    case 'ImportDeclaration':
    case 'ImportExpression':
    case 'ExportAllDeclaration':
    case 'ExportNamedDeclaration':
      return node.source ? ['import', node.source] : undefined;
    case 'CallExpression':
      return isNamed(node.callee, 'require') ? ['require', node.arguments[0]] : undefined;
    case 'NewExpression': {
      const base = node.arguments.at(1);
      const isOwnUrl = base?.type === 'MemberExpression' && base.object.type === 'MetaProperty';
      return isNamed(node.callee, 'URL') && isOwnUrl ? ['url', node.arguments[0]] : undefined;
    }
    default:
      return undefined;
  }
}

function isNamed(node: AnyNode, name: string): boolean {
  return node.type === 'Identifier' && node.name === name;
}

function constantText(node: AnyNode | undefined): string | undefined {
  if (node?.type === 'Literal') return typeof node.value === 'string' ? node.value : undefined;
  const isPlainTemplate = node?.type === 'TemplateLiteral' && node.expressions.length === 0;
  return isPlainTemplate ? (node.quasis[0].value.cooked ?? undefined) : undefined;
}
