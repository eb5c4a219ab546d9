import { Redis } from 'ioredis';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { ROOT } from '../../../../test/support/commands.js';
import { DECAY, integrator } from '../../../../test/support/modules.js';
import { lacks, runs } from '../../../../test/support/needs.js';
import { scratch } from '../../../../test/support/scratch.js';
import { freePort, startRedis } from '../../../bench/src/queue/redis.js';
import { buildFmu } from '../../../fmi/test/fmus/build.js';
import { lag } from '../../../fmi/test/fmus/models.js';
import { couplet, LORENZ, PAPER, sameBytes, start, storedCases, until } from './command.js';
import { writeGatedModel } from './gated.js';

const { folder, path, write } = scratch();
const PASSWORD = 's3cr/et';
const SHORT = ['sweep', LORENZ, '--vary', 'rho=1:28:100'];

test.each([
  ['that is not running', async () => `redis://:s3cret@127.0.0.1:${await freePort()}`, 'refused'],
  ['with a bad address', async () => 'redis://:s3cr/et@127.0.0.1', 'Percent-encode'],
])('a Redis %s is named without its password', async (_, address, message) => {
  for (const command of [SHORT, ['worker']]) {
    const { status, stderr } = await couplet([...command, '--queue', await address()]);
    expect(stderr).toContain(message);
    expect(stderr).not.toContain('s3cr');
    expect(status).toBe(2);
  }
});

describe.skipIf(lacks('redis-server', runs('redis-server', '--version')))('on a queue', () => {
  const paper = [
    'sweep',
    PAPER,
    '--vary',
    'D_D=0:4:16000',
    '--metric',
    'top=max(body.x_L)',
    '--backend',
    'wasm',
  ];
  const gated = ['sweep', writeGatedModel(write, 'gated'), '--vary', 'rate=1:8:8'];
  let redis;
  let client;
  let queue;
  let workers;

  function startWorker(flags = [], env = {}) {
    const worker = start(['worker', ...queue, '--threads', '1', ...flags], { env });
    workers.push(worker);
    return worker;
  }

  beforeAll(async () => {
    await couplet([...paper, '--out', path('paper.csv')]);
    await couplet([...gated, '--out', path('gated.csv')]);
  });

  beforeEach(async () => {
    redis = await startRedis(folder, { password: PASSWORD });
    client = new Redis(redis.port, '127.0.0.1', { password: PASSWORD }).on('error', () => {});
    queue = ['--queue', `redis://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${redis.port}`];
    workers = [];
  });

  afterEach(async () => {
    const ended = await Promise.all(workers.map((worker) => worker.stop('SIGTERM')));
    client.disconnect();
    await redis.kill();
    expect(JSON.stringify(ended)).not.toContain('s3cr');
  });

  test('two workers, one of them killed half-way, write the bytes of a local sweep', async () => {
    const out = path('killed.csv');
    const victim = startWorker();
    const sweep = start([...paper, ...queue, '--out', out, '--json']);
    await until(() => storedCases(out) > 0);
    // Frozen with a chunk in hand, it cannot finish the sweep while the other worker starts.
    void victim.stop('SIGSTOP');
    const other = startWorker();
    await until(() => other.output.stderr.includes('Joined'));
    expect(existsSync(out)).toBe(false);
    await victim.stop('SIGKILL');

    const { stdout, stderr } = await sweep.ended;
    expect(JSON.parse(stdout)).toMatchObject({ finished: 16000, failed: 1, backend: 'wasm' });
    expect(sameBytes(out, path('paper.csv'))).toBe(true);
    expect(stdout + stderr + readFileSync(`${out}.meta.json`, 'utf8')).not.toContain('s3cr');
    await until(async () => (await client.keys('*')).every((key) => key.includes(':worker')));
  });

  test('a sweep and its worker outlast a restart of Redis that loses everything', async () => {
    const out = path('restarted.csv');
    const worker = startWorker();
    const sweep = start([...paper, ...queue, '--out', out]);
    await until(() => storedCases(out) > 0);
    await redis.kill();
    await until(() => sweep.output.stderr.includes('Lost the Redis'));
    redis = await startRedis(folder, { port: redis.port, password: PASSWORD });
    expect((await sweep.ended).stderr).not.toContain('s3cr');
    expect(sameBytes(out, path('paper.csv'))).toBe(true);
    expect(worker.output.stderr).toContain('Lost the Redis');
  });

  test.each(['from-*', 'wait', '*'])(
    'a sweep outlasts the eviction of its keys %s',
    async (keys) => {
      const out = path('evicted.csv');
      const sweep = start([...paper, ...queue, '--out', out]);
      await until(async () => (await client.keys('couplet:queue:*:from-*')).length > 0);
      await client.del(await client.keys(`couplet:queue:*:${keys}`));
      startWorker();
      await sweep.ended;
      expect(sameBytes(out, path('paper.csv'))).toBe(true);
      rmSync(out);
    },
  );

  test('workers run failed cases again, unless told not to', async () => {
    startWorker();
    const failing = ['sweep', PAPER, '--vary', 'D_D=0,1', '--json', ...queue];
    expect(JSON.parse((await couplet(failing)).stdout)).toMatchObject({ failed: 1, rerun: 1 });
    const once = await couplet([...failing, '--no-rerun']);
    expect(JSON.parse(once.stdout)).toMatchObject({ failed: 1, rerun: 0 });
  });

  test('a model travels with its other sizes, merged', async () => {
    const chain = ['sweep', 'models/hybrid/chain.yaml', '--vary', 'k=1:2:40', '--set', 'N=3'];
    const flags = ['--merge', '--metric', 'top=max(mass[N].x)', '--backend', 'wasm', '--out'];
    await couplet([...chain, ...flags, path('chain.csv')]);
    startWorker();
    expect((await couplet([...chain, ...queue, ...flags, path('queued.csv')])).status).toBe(0);
    expect(sameBytes(path('queued.csv'), path('chain.csv'))).toBe(true);
  });

  test('events, delays, lookups and the formulas of metrics travel', async () => {
    startWorker();
    for (const [name, vary, metric] of [
      ['bouncing-ball', 'e=0.5:0.9:20', 'energy=final(9.81 * ball.h + ball.v^2 / 2)'],
      ['sampled-control', 'Ts=0.01:0.02:20', 'rise=first(motor.w > 0.5 * wanted)'],
      ['battery', 'power=5:15:20', 'half=at(cell.volts, 750)'],
      ['dead-time', 'lag=0.1:1:20', 'late=last(abs(tank.x) > 0.1)'],
    ]) {
      const sweep = [
        'sweep',
        `${ROOT}models/hybrid/${name}.yaml`,
        '--vary',
        vary,
        '--metric',
        metric,
      ];
      const [here, there] = [path(`${name}-here.csv`), path(`${name}-there.csv`)];
      await couplet([...sweep, '--out', here]);
      const { status, stderr } = await couplet([...sweep, ...queue, '--out', there]);
      expect(status, stderr).toBe(0);
      expect(readFileSync(there, 'utf8')).toBe(readFileSync(here, 'utf8'));
    }
  });

  test('a module and its imports travel, to the workers that allow code', async () => {
    const out = path('module.csv');
    const refused = start([...gated, ...queue, '--out', out]);
    startWorker([], { CASE_LOG: path('forbidden.log') });
    expect(await refused.ended).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('only if it was started with --allow-code'),
    });
    await workers[0].stop('SIGTERM');

    const model = writeGatedModel(write, 'removed');
    const sweep = start(['sweep', model, ...gated.slice(2), ...queue, '--out', out]);
    await until(() => sweep.output.stderr.includes('Waiting for workers'));
    rmSync(path('removed'), { recursive: true });
    mkdirSync(path('temporary'));
    const worker = startWorker(['--allow-code'], { TMPDIR: path('temporary') });
    expect((await sweep.ended).status).toBe(0);
    expect(sameBytes(out, path('gated.csv'))).toBe(true);
    expect(existsSync(path('forbidden.log'))).toBe(false);
    await until(() => worker.output.stderr.includes('Left the sweep of decay.yaml after 8 cases'));
    expect(readdirSync(path('temporary'))).toEqual([]);
  });

  test.skipIf(lacks('a C compiler', runs('cc', '--version')))(
    'an FMU and a table travel',
    async () => {
      buildFmu(folder, 'lag', lag);
      write('tables/input.csv', 'time,u\n0,0\n1,0\n');
      const model = write(
        'lag.yaml',
        `format: 1
time: { stop: 1, step: 0.25 }
parameters: { rate: 1 }
systems:
  lag: { fmu: ${JSON.stringify(path('lag.fmu'))}, set: { k: rate } }
  input: { table: tables/input.csv }
connections: { lag.u: input.u }`,
      );
      const out = path('fmu.csv');
      startWorker(['--allow-code']);
      const { status, stderr } = await couplet([
        'sweep',
        model,
        '--vary',
        'rate=1,2',
        ...queue,
        '--out',
        out,
      ]);
      expect(status, stderr).toBe(0);
      const [header, , second] = readFileSync(out, 'utf8')
        .split('\n')
        .map((line) => line.split(','));
      expect(Number(second[header.indexOf('lag.x')])).toBeCloseTo(Math.exp(-2), 5);
    },
  );

  test('an import that cannot travel is refused, with its place', async () => {
    write('computed/box.mjs', integrator({ top: "\nconst load = (name) => import('./' + name);" }));
    const model = write('computed/decay.yaml', DECAY);
    const { status, stderr } = await couplet(['sweep', model, '--vary', 'rate=1,2', ...queue]);
    expect(stderr).toContain("box.mjs:2: This cannot be sent to the queue's workers");
    expect(status).toBe(2);
  });

  test('a worker refuses a sweep of another version', async () => {
    const worker = startWorker();
    await client.set('couplet:sweep:old', '{"versions":{"@couplet/core":"0.0.1"}}');
    await client.sadd('couplet:sweeps', 'old');
    await until(() => worker.output.stderr.includes('Refused'));
    expect(worker.output.stderr).toMatch(/versions differ.*@couplet\/core 0\.0\.1/);
  });

  test('a wrong password is told from a missing one', async () => {
    const wrong = await couplet([...SHORT, '--queue', `redis://:s3cret@127.0.0.1:${redis.port}`]);
    expect(wrong.stderr).toContain('the password is wrong');
    expect(wrong.stderr).not.toContain('s3cr');
    expect((await couplet([...SHORT, '--queue', redis.url])).stderr).toContain('needs a password');
  });
});
