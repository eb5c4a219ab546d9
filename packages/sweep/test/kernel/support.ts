import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { loadModel } from '@couplet/engine';
import { collectSweep, STATUSES } from '@couplet/sweep';
import { expect } from 'vitest';

const MODELS = fileURLToPath(new URL('../../../../models/', import.meta.url));

export const sharedModel = (name) => loadModel(join(MODELS, `${name}.yaml`));

/** An expected file, as a column of numbers for each name. */
export function expectedColumns(name) {
  const text = readFileSync(join(MODELS, `${name}.expected.csv`), 'utf8');
  const [header, ...rows] = text
    .trim()
    .split('\n')
    .map((line) => line.trim().split(','));
  return new Map(header.map((column, i) => [column, rows.map((row) => Number(row[i]))]));
}

/** Loads a model that is given as an object, with the other files that it names. */
export async function modelOf(content, files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'couplet-kernel-'));
  try {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    writeFileSync(join(folder, 'model.json'), JSON.stringify({ format: 1, ...content }));
    return await loadModel(join(folder, 'model.json'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Sweeps one parameter over some values, on the fused kernel. */
export async function sweep(model, name, values, options = {}) {
  const { summary, status, columns } = await collectSweep(model, {
    cases: { grid: [{ name, values }] },
    backend: 'wasm',
    threads: 1,
    ...options,
  });
  expect(summary.fused).toBe(true);
  return {
    summary,
    statuses: Array.from(status, (code) => STATUSES[code]),
    column: (wanted) => Array.from(columns.get(wanted)),
    columns,
  };
}

/** The largest difference, as a share of the largest expected value. */
export function relativeError(actual, expected) {
  expect(actual).toHaveLength(expected.length);
  const scale = Math.max(...expected.map(Math.abs));
  return Math.max(...expected.map((value, i) => Math.abs(actual[i] - value))) / scale;
}
