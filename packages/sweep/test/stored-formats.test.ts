import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadModel } from '@couplet/engine';
import { collectSweep } from '@couplet/sweep';
import { expect, it, onTestFinished } from 'vitest';

it.each(['levels.csv', 'levels.parquet'])(
  'finishes %s, begun in format 1 by an earlier version',
  async (name) => {
    const folder = mkdtempSync(join(tmpdir(), 'couplet-stored-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    cpSync(new URL('stored/format-1', import.meta.url), folder, { recursive: true });
    const out = join(folder, name);
    const state = join(`${out}.partial`, 'state.json');
    writeFileSync(state, readFileSync(state, 'utf8').replace('sweep":"0.1.0"', 'sweep":"0.0.1"'));

    const { summary, columns } = await collectSweep(await loadModel(join(folder, 'decay.yaml')), {
      cases: { grid: [{ name: 'rate', from: 0, to: 2, count: 201 }] },
      metrics: ['mean=mean(tank.level)'],
      out,
      resume: true,
    });
    expect(summary).toMatchObject({ status: 'ok', resumed: 8, finished: 201 });
    expect(summary.warnings).toEqual([expect.stringContaining('@couplet/sweep 0.0.1')]);
    const levels = Array.from({ length: 201 }, (_, i) => expect.closeTo(Math.exp(-i / 100), 7));
    expect([...columns.get('tank.level')]).toEqual(levels);
  },
);
