import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';
import type { Outcome } from './collectors.js';
import type { Head, ReportData } from './data.js';
import { saveReport } from './file.js';

export function headOf(title: string, { facts, failure, warnings = [] }: Outcome): Head {
  return { title, facts: Object.entries(facts), failure, warnings };
}

/** What scripts/bundle-page.js built. The path holds from both src/report and dist/report. */
function readBundle(name: string): Promise<string> {
  return readFile(new URL(`../../dist/page/${name}`, import.meta.url), 'utf8');
}

function allow(source: string): string {
  return `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
}

/** Users' text enters the page only inside the encoded data, so it can never become markup. */
export async function writePage(path: string, data: ReportData): Promise<void> {
  const [script, style] = await Promise.all([readBundle('main.js'), readBundle('style.css')]);
  const policy = `default-src 'none'; script-src ${allow(script)}; style-src ${allow(style)}`;
  const encoded = gzipSync(JSON.stringify(data), { level: 4 }).toString('base64');
  const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Couplet report</title>
<style>${style}</style>
</head>
<body>
<noscript>This report draws its plots with JavaScript.</noscript>
<script id="data" type="application/gzip">${encoded}</script>
<script>${script}</script>
</body>
</html>
`;
  await saveReport(path, html);
}
