import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll } from 'vitest';
import { runReport, sweepReport } from '../../src/report/index.js';

export const folder = mkdtempSync(join(tmpdir(), 'couplet-report-'));
afterAll(() => rmSync(folder, { recursive: true }));

let written = 0;

async function write(report, outcome) {
  const path = join(folder, `${written++}.html`);
  await report.write(path, { facts: {}, ...outcome });
  return readReport(path);
}

export function readReport(path) {
  const html = readFileSync(path, 'utf8');
  const [, encoded] = html.match(/<script id="data"[^>]*>([^<]*)</);
  return { path, html, data: JSON.parse(gunzipSync(Buffer.from(encoded, 'base64')).toString()) };
}

/** The report of a run whose row `index` is at `timeOf(index)`, with a signal for each column. */
export function reportOfRun({ rows, timeOf, signals, rejectedAt = -1, title = 'run', ...outcome }) {
  const report = runReport(title);
  const functions = Object.values(signals);
  const values = new Float64Array(functions.length);
  for (let index = 0; index < rows; index++) {
    const end = timeOf(index);
    functions.forEach((signal, column) => (values[column] = signal(end, index)));
    report.addRow(end, values);
    const rejected = index === rejectedAt ? 3 : 0;
    if (index > 0) report.addStep({ start: timeOf(index - 1), end, iterations: 2, rejected });
  }
  return write(report, { columns: Object.keys(signals), ...outcome });
}

/** The report of a sweep. Parameters are functions of the case's number; results, of them. */
export function reportOfSweep(options) {
  const { cases, parameters, results, statusOf = () => 'ok', title = 'sweep' } = options;
  const { finished = cases, backwards = false, outcome = {} } = options;
  const functions = Object.values(parameters);
  const rowsOf = (first, count) =>
    Array.from({ length: count }, (_, row) => functions.map((valueOf) => valueOf(first + row)));
  const report = sweepReport({
    title,
    cases,
    parameters: Object.keys(parameters),
    results: Object.keys(results),
    parametersOf: (first, count) => Float64Array.from(rowsOf(first, count).flat()),
  });
  const chunk = 1000;
  const firsts = Array.from({ length: Math.ceil(finished / chunk) }, (_, index) => index * chunk);
  for (const first of backwards ? firsts.reverse() : firsts) {
    const rows = rowsOf(first, Math.min(chunk, finished - first));
    report.add({
      first,
      status: rows.map((_, row) => statusOf(first + row)),
      parameters: functions.map((_, column) => rows.map((row) => row[column])),
      results: Object.values(results).map((valueOf) => rows.map((row) => valueOf(...row))),
    });
  }
  return write(report, outcome);
}
