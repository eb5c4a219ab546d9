import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadModel } from '@couplet/engine';
import { collectSweep } from '@couplet/sweep';
import { describe, expect, it, onTestFinished } from 'vitest';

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

describe.each(['csv', 'parquet'])(
  'a coupled sweep that the first release wrote as %s',
  (format) => {
    const options = {
      cases: { grid: [{ name: 'k', from: 0.5, to: 2, count: 24 }] },
      metrics: ['top = max( mass.v )'],
      resume: true,
    };

    async function resume(name, more = {}) {
      const folder = mkdtempSync(join(tmpdir(), 'couplet-stored-'));
      onTestFinished(() => rmSync(folder, { recursive: true }));
      cpSync(new URL('stored/coupled', import.meta.url), folder, { recursive: true });
      const model = await loadModel(join(folder, 'spring.yaml'));
      const out = join(folder, `${name}.${format}`);
      const again = () => collectSweep(model, { ...options, out, ...more });
      const [header, ...lines] = readFileSync(join(folder, 'finished.csv'), 'utf8')
        .trim()
        .split('\n');
      const stretches = lines.map((line) =>
        Number(line.split(',')[header.split(',').indexOf('spring.x')]),
      );
      return { ...(await again()), again, out, header, stretches };
    }

    it('is recalled', async () => {
      const { summary, columns, stretches } = await resume('finished');
      expect(summary).toMatchObject({ status: 'ok', resumed: 24, rerun: 0 });
      expect([...columns.get('spring.x')]).toEqual(stretches);
    });

    it('goes on with its own settings and columns', async () => {
      const { summary, columns, again, out, header, stretches } = await resume('begun');
      expect(summary).toMatchObject({ status: 'ok', resumed: 8, finished: 24 });
      expect(summary.warnings.join()).not.toContain('undefined');
      // Error control would shorten these long steps, and move the results by far more than this.
      expect(summary.steps).toBe(24 * 4);
      expect([...columns.get('spring.x')]).toEqual(stretches.map((x) => expect.closeTo(x, 4)));
      if (format === 'csv') expect(readFileSync(out, 'utf8').split('\n')[0]).toBe(header);
      const recalled = await again();
      expect(recalled.summary.resumed).toBe(24);
      expect(recalled.columns).toEqual(columns);
    });

    it('does not go on with another setting', async () => {
      await expect(resume('begun', { step: 0.5 })).rejects.toThrow(
        'time.step was 1, and is now 0.5.',
      );
    });
  },
);
