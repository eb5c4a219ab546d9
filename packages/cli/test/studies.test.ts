import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { lacksChromium, launchChromium } from '../../../test/support/browser.js';
import { lacks, runs } from '../../../test/support/needs.js';
import { scratch } from '../../../test/support/scratch.js';
import { startRedis } from '../../bench/src/queue/redis.js';
import { couplet, start } from './sweep/command.js';

const { folder, path, write } = scratch();
write(
  'ball.yaml',
  `format: 1
time: { stop: 1, step: 0.25 }
parameters: { v: 2, g: 9 }
systems:
  ball: { states: { h: 0 }, derivatives: { h: v - g * t } }
`,
);
// v = 5 and g = 4.
write('flight.csv', 'Time (s);ball.h;remark\n0,1;0,48;\n0,5;2;windy\n0,7;;lost\n1;3;\n');
const STUDIES = {
  sensitivity: [
    '--sample',
    'g=0:6',
    '--sample',
    'v=normal(5, 1.5)',
    '--samples',
    '2048',
    '--metric',
    'ball.h',
  ],
  fit: ['--data', 'flight.csv', '--over', 'v=0.1:100:log', '--over', 'g=0:20'],
  optimize: [
    '--over',
    'v=0:10',
    '--set',
    'g=4',
    '--minimize',
    'max(ball.h)',
    '--require',
    'ball.h >= 3',
  ],
};
const study = (name, ...flags) =>
  couplet([name, 'ball.yaml', ...STUDIES[name], ...flags], { cwd: folder });

function runPrinted(command) {
  const words = command.split(' ').map((word) => word.replaceAll("'", ''));
  return couplet([...words.slice(1), '--json'], { cwd: folder });
}

it("passes a study's settings and metrics on to its command", async () => {
  const { cost, command } = JSON.parse(
    (await study('optimize', '--accuracy', 'off', '--json')).stdout,
  );
  expect(command).toContain('--accuracy off');
  const { metrics } = JSON.parse((await runPrinted(command)).stdout);
  expect(metrics).toEqual({ max_ball_h: expect.closeTo(cost, 9) });
});

it.each([
  ['sensitivity', { indices: { 'ball.h': { v: { first: expect.closeTo(0.75, 1) } } } }, 3.5],
  ['fit', { cost: expect.closeTo(0, 9), parameters: { g: { value: expect.closeTo(4, 5) } } }, 3],
  [
    'optimize',
    { cost: expect.closeTo(3, 3), parameters: { v: { value: expect.closeTo(5, 3) } } },
    3,
  ],
])('%s gives its summary, and a command that runs its result', async (name, expected, height) => {
  const [json, text] = await Promise.all([study(name, '--json'), study(name)]);
  expect(json.status, json.stderr).toBe(0);
  const summary = JSON.parse(json.stdout);
  expect(summary).toMatchObject(expected);
  expect(text.stdout).toContain(summary.command);
  const run = await runPrinted(summary.command);
  expect(JSON.parse(run.stdout).final['ball.h']).toBeCloseTo(height, 3);
});

it.each([
  [1, 'optimize', ['--require', 'ball.h <= 1'], 'No feasible design'],
  [2, 'fit', ['--over', 'v=1'], 'NAME=FROM:TO'],
  [2, 'sensitivity', ['--sample', 'v=normal(1)'], 'normal(MEAN,SD)'],
])('ends with status %i on %s %j', async (expected, name, flags, message) => {
  const { status, stderr } = await study(name, ...flags);
  expect([status, stderr]).toEqual([expected, expect.stringContaining(message)]);
});

it.skipIf(lacks('redis-server', runs('redis-server', '--version')))(
  'gives the same indices through a queue',
  async () => {
    const redis = await startRedis(folder);
    const queue = ['--queue', redis.url];
    const worker = start(['worker', ...queue, '--threads', '1']);
    try {
      const results = await Promise.all([
        study('sensitivity', '--json'),
        study('sensitivity', '--json', ...queue),
      ]);
      const [here, queued] = results.map(({ stdout }) => JSON.parse(stdout).indices);
      expect(queued['ball.h']).toEqual(here['ball.h']);
    } finally {
      await worker.stop('SIGTERM');
      await redis.kill();
    }
  },
);

describe.skipIf(lacksChromium())('in Chromium', () => {
  it('the reports show ranked bars, the fit over its data, and the best design', async () => {
    const browser = await launchChromium();
    try {
      const page = await browser.newPage({ offline: true });
      const problems = [];
      page.on('pageerror', (error) => problems.push(error.message));
      const textOf = async (name) => {
        await study(name, '--report', `${name}.html`);
        await page.goto(pathToFileURL(path(`${name}.html`)).href);
        return page.locator('main').innerText();
      };
      expect(await textOf('sensitivity')).toMatch(/v\s+0\.7\d+ ±[^]*g\s+0\.2\d+ ±/);
      expect(await textOf('fit')).toMatch(/v\s+5\s[^]*g\s+4\s[^]*Root mean square/);
      expect(await page.locator('canvas').count()).toBe(2);
      expect(await textOf('optimize')).toMatch(/The best design[^]*v\s+5[^]*meets >= 3/);
      expect(problems).toEqual([]);
    } finally {
      await browser.close();
    }
  });
});
