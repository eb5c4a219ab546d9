import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '@couplet/core';
import { sweepModel } from '@couplet/sweep';
import { describe, expect, it, vi } from 'vitest';
import { modelOf, sharedModel, sweep } from './support.js';
import { lacksGcc, useScratchCache } from '../../../backends/test/native/support.js';

const newFolder = useScratchCache();

/** 10,000 steps a case, so `auto` wants native code from 1,000 cases. */
const decay = await modelOf({
  time: { stop: 1, step: 1 },
  parameters: { k: 1 },
  systems: {
    double: {
      states: { x: 1 },
      derivatives: { x: '-k * x' },
      integrator: { method: 'rk4', step: 1e-4 },
    },
  },
});

async function sweepDecay(count, options) {
  const rates = Array.from({ length: count }, (_, i) => i / count);
  const { summary, column } = await sweep(decay, 'k', rates, options);
  column('double.x').forEach((x, i) => expect(x).toBeCloseTo(Math.exp(-rates[i]), 11));
  return summary;
}

/** A compiler that passes for GCC when asked about itself, and does `action` on any source. */
function faultyCompiler(action) {
  const path = join(newFolder(), 'a compiler');
  const script = `#!/bin/sh\ncase "$*" in *-dM*) echo '#define __GNUC__ 12';; *) ${action};; esac\n`;
  writeFileSync(path, script, { mode: 0o700 });
  return path;
}

const FAULTS = [
  ['there is no compiler', () => ({ PATH: newFolder(), CC: '' }), 'no C compiler was found'],
  ['CC is not there', () => ({ CC: 'no-such-compiler' }), 'no-such-compiler was not found'],
  ['CC is no compiler', () => ({ CC: 'true' }), 'true is neither GCC nor Clang'],
  [
    'the compiler fails',
    () => ({ CC: faultyCompiler('echo "error: out of ideas" >&2; exit 1') }),
    'failed (error: out of ideas)',
  ],
  ['the compiler makes no library', () => ({ CC: faultyCompiler('exit 0') }), 'cannot be loaded'],
];

describe.each(FAULTS)('when %s', (_, environment, cause) => {
  const breakCompiler = () => {
    for (const [name, value] of Object.entries(environment())) vi.stubEnv(name, value);
  };

  it('native fails, and says why', async () => {
    breakCompiler();
    const error = await sweepDecay(2, { backend: 'native' }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(cause);
  });

  it('auto runs on wasm, and says why if it wanted native', async () => {
    breakCompiler();
    const notes = [expect.stringContaining(cause)];
    expect(await sweepDecay(1024, { backend: 'auto' })).toMatchObject({ backend: 'wasm', notes });
    expect(await sweepDecay(8, { backend: 'auto' })).toMatchObject({ backend: 'wasm', notes: [] });
  });
});

describe.skipIf(lacksGcc)('with a compiler', () => {
  it('auto chooses by the length of the sweep, whatever the cache and the threads', async () => {
    for (const threads of [1, 2]) {
      expect((await sweepDecay(1024, { backend: 'auto', threads })).backend).toBe('native');
      expect((await sweepDecay(960, { backend: 'auto', threads })).backend).toBe('wasm');
    }
  });

  it('a sweep reports a cache that cannot be used', async () => {
    const file = join(newFolder(), 'file');
    writeFileSync(file, '');
    vi.stubEnv('COUPLET_CACHE', file);
    const { backend, notes } = await sweepDecay(200, { backend: 'native', threads: 2 });
    expect([backend, notes]).toEqual(['native', [expect.stringContaining('COUPLET_CACHE')]]);
  });

  it('a case has the same bits in any lane, on any number of threads', async () => {
    const model = await sharedModel('mass-spring-damper');
    const values = Array.from({ length: 301 }, (_, i) => 0.01 + i / 75);
    const rowsOf = async (order, threads) => {
      const out = join(newFolder(), 'out.csv');
      const cases = { grid: [{ name: 'D_D', values: order }] };
      await sweepModel(model, { cases, backend: 'native', threads, out });
      const rows = readFileSync(out, 'utf8').trim().split('\n').slice(1);
      return rows.map((row) => row.slice(row.indexOf(',')));
    };
    const rows = await rowsOf(values, 1);
    expect(new Set(rows).size).toBe(values.length);
    expect((await rowsOf(values.toReversed(), 2)).reverse()).toEqual(rows);
  });
});
