import { readFileSync } from 'node:fs';
import { afterAll, describe, expect, it } from 'vitest';
import { DECAY, integrator, scratchFolders } from '../../../../test/support/modules.js';
import { run } from './command.js';

const folderOf = scratchFolders(afterAll);
const MODES = ['inline', 'threads', 'processes', 'auto'];

describe('a table, equations and modules in one model', () => {
  // x'' = force − x, from x = x' = 1, with a force that jumps from 0 to 2 at t = 0.73.
  const model = `format: 1
time: { stop: 3, step: 0.05 }
systems:
  speed: { module: box.mjs }
  force: { table: force.csv }
  position: { module: box.mjs }
  spring: { inputs: [f, x], outputs: { a: f - x } }
connections: { spring.f: force.f, spring.x: position.y, speed.u: spring.a, position.u: speed.y }
`;
  const exact = (t) => Math.cos(t) + Math.sin(t) + (t > 0.73 ? 2 * (1 - Math.cos(t - 0.73)) : 0);

  it('follows the closed form, with the same bytes in every mode', async () => {
    const results = [];
    for (const workers of MODES) {
      const folder = folderOf({
        'model.yaml': model,
        'box.mjs': integrator(),
        'force.csv': 'time,f\n0,0\n0.73,0\n0.73,2\n3,2\n',
      });
      results.push(await run(folder, '--workers', workers, '--tolerance', '1e-9'));
    }
    expect(results.map(({ summary }) => summary.workers)).toEqual([
      ...MODES.slice(0, 3),
      'threads',
    ]);
    expect(results[0].rows.at(-1).time).toBe(3);
    for (const row of results[0].rows) expect(row['position.x']).toBeCloseTo(exact(row.time), 5);
    for (const { csv } of results) expect(csv).toBe(results[0].csv);
  });
});

describe('what a module prints', () => {
  const step = `console.log('chatter'); process.stdout.write('more\\n');`;

  it.each(['inline', 'threads'])('goes to standard error with --workers %s', async (workers) => {
    const box = integrator({ top: `console.log('loading');`, step });
    const folder = folderOf({ 'model.yaml': DECAY, 'box.mjs': box });
    const { summary, stderr } = await run(folder, '--workers', workers);
    expect(summary.final['box.x']).toBeCloseTo(Math.exp(-1), 4);
    expect(stderr).toMatch(/loading\n(chatter\nmore\n){8}/);
  });

  it('cannot corrupt the protocol or the summary, even as raw bytes', async () => {
    const top = `import { writeSync } from 'node:fs';`;
    const box = integrator({ top, step: `${step} writeSync(1, Buffer.alloc(9000, 255));` });
    const { summary } = await run(folderOf({ 'model.yaml': DECAY, 'box.mjs': box }));
    expect(summary.workers).toBe('processes');
    expect(summary.final['box.x']).toBeCloseTo(Math.exp(-1), 4);
  });
});

describe('a jump inside a module', () => {
  // The output gains 1 at t = 0.4, and x' = −y.
  const jumping = (members) =>
    integrator({
      members: `
    step({ start, end, inputs: [a, b, c, d] }, outputs, slopes) {
      const h = end - start;
      x += h * (a + h * (b / 2 + h * (c / 3 + (h * d) / 4)));
      outputs[0] = x + (end > 0.4 ? 1 : 0);
      slopes[0] = a + h * (b + h * (c + h * d));
    },
    evaluate(time, inputs, outputs) { outputs[0] = accepted + (time >= 0.4 ? 1 : 0); },
    ${members}`,
    });
  const exact = (Math.exp(-0.4) + 1) * Math.exp(-0.6) - 1;

  it.each([
    ['is crossed, to within a step, if it is not announced', '', [], 0.125 / 2],
    ['is found by --accuracy', '', ['--accuracy', '1e-6'], 1e-4],
    ['is landed on if it is announced', 'nextJump: (t) => (t < 0.4 ? 0.4 : Infinity),', [], 2e-5],
  ])('%s', async (_, members, flags, bound) => {
    const folder = folderOf({ 'model.yaml': DECAY, 'box.mjs': jumping(members) });
    const { status, summary } = await run(folder, ...flags);
    expect(status).toBe(0);
    expect(Math.abs(summary.final['box.x'] - exact)).toBeLessThan(bound);
  });
});

it('refuses a wrong connection to a module, with the nearest name', async () => {
  const model = DECAY.replace('box.y', 'box.Y');
  const { status, stderr } = await run(folderOf({ 'model.yaml': model, 'box.mjs': integrator() }));
  expect(status).toBe(2);
  expect(stderr).toMatch(/model.yaml.*Unknown output 'Y' of system 'box'. Did you mean 'y'\?/);
});

it('runs the example to its steady state', async () => {
  const read = (name) =>
    readFileSync(new URL(`../../../../examples/module/${name}`, import.meta.url));
  const { summary } = await run(
    folderOf({
      'model.yaml': read('level-control.yaml'),
      'tank.mjs': read('tank.mjs'),
      'setpoint.csv': read('setpoint.csv'),
    }),
  );
  expect(summary.warnings).toEqual([]);
  expect(summary.final['tank.level']).toBeCloseTo(1.2, 5);
  expect(summary.final['controller.flow']).toBeCloseTo(0.5 * Math.sqrt(1.2), 5);
});
