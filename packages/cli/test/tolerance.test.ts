import { expect, test } from 'vitest';
import { couplet, LORENZ } from './sweep/command.js';

test.each([['run'], ['check'], ['sweep', '--vary=rho=1,2']])(
  '%s says so where float64 cannot meet the tolerance',
  async (command, ...flags) => {
    const warningsAt = async (tolerance) => {
      const { stdout } = await couplet([command, LORENZ, ...flags, '--json', tolerance]);
      return JSON.parse(stdout).warnings;
    };
    expect(await warningsAt('--tolerance=1e-30')).toEqual([
      expect.stringContaining('1e-30 is finer than float64 can meet'),
    ]);
    expect(await warningsAt('--atol=1e-30')).toEqual([]);
  },
);
