// Compares each package's public API with its report in api/. With --update, rewrites the reports.
// Either way, an export without a doc comment is an error.
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { publicPackages, ROOT } from './workspace.js';

const COMMITTED = join(ROOT, 'api');

/** The packages whose declarations a package exports as its own, so that its report spells them out. */
const BORROWED = {
  engine: ['@couplet/model', '@couplet/results'],
  sweep: ['@couplet/kernel'],
};

/** Every entry point that has types, but `internal`, which carries no promise. */
function entryPoints() {
  return publicPackages().flatMap(({ name, folder, manifest }) =>
    Object.entries(manifest.exports ?? {})
      .filter(([path, target]) => !path.startsWith('./internal') && target.types)
      .map(([path, { types }]) => ({
        report: `${name}${path.slice(1).replaceAll('/', '-')}.api.md`,
        folder,
        types: join(folder, types),
        borrowed: BORROWED[name] ?? [],
      })),
  );
}

/** Writes an entry point's report into `reports`, and returns its text. */
function extract({ report, folder, types, borrowed }, reports) {
  const silent = { logLevel: 'none', addToApiReportFile: false };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: join(folder, 'package.json'),
    configObject: {
      projectFolder: folder,
      mainEntryPointFilePath: types,
      bundledPackages: borrowed,
      newlineKind: 'lf',
      compiler: { tsconfigFilePath: join(folder, 'tsconfig.json') },
      apiReport: {
        enabled: true,
        reportFileName: report,
        reportFolder: reports,
        reportTempFolder: reports,
        // Types that an export mentions are part of the promise, exported or not.
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: {
          default: silent,
          'ae-wrong-input-file-type': { logLevel: 'error' },
        },
        tsdocMessageReporting: { default: silent },
      },
    },
  });
  const { succeeded } = Extractor.invoke(config, {
    localBuild: true,
    messageCallback: (message) => (message.handled = message.logLevel !== 'error'),
  });
  if (!succeeded) throw new Error(`API Extractor cannot read ${types}.`);
  return readFileSync(join(reports, report), 'utf8');
}

function undocumentedExports(text) {
  const declarations = text.matchAll(/^\/\/ @public.*\(undocumented\)\n(export .*)/gm);
  return Array.from(declarations, ([, declaration]) => declaration);
}

const fresh = mkdtempSync(join(tmpdir(), 'couplet-api-'));
try {
  for (const entry of entryPoints()) {
    for (const declaration of undocumentedExports(extract(entry, fresh))) {
      console.error(`${entry.report}: no doc comment on: ${declaration}`);
      process.exitCode = 1;
    }
  }
  if (process.argv.includes('--update')) {
    rmSync(COMMITTED, { recursive: true, force: true });
    cpSync(fresh, COMMITTED, { recursive: true });
    console.log('Wrote the reports in api/.');
  } else {
    mkdirSync(COMMITTED, { recursive: true });
    const diff = ['--no-pager', 'diff', '--no-index', '--exit-code', COMMITTED, fresh];
    if (spawnSync('git', diff, { stdio: 'inherit' }).status === 0) {
      console.log('The public API matches api/.');
    } else {
      console.error('The public API differs from api/. If it only grew, run `npm run api:update`.');
      process.exitCode = 1;
    }
  }
} finally {
  rmSync(fresh, { recursive: true });
}
