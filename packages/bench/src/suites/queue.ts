import { loadModel } from '@couplet/engine';
import { sweepModel, type Axis } from '@couplet/sweep';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { COUPLET } from '../peers/index.js';
import { startRedis, type LocalRedis } from '../queue/redis.js';
import { Unavailable, type Figure, type Suite, type SuiteContext } from '../suite.js';
import { sharedModel } from '../sweeps/command.js';

/** A sweep over one parameter. */
interface Load {
  readonly name: string;
  readonly model: string;
  readonly axis: Axis & { count: number };
}

const LOADS: readonly Load[] = [
  {
    name: "the paper's model",
    model: 'mass-spring-damper.yaml',
    axis: { name: 'D_D', from: 0.01, to: 4, count: 100_000 },
  },
  { name: 'Lorenz', model: 'lorenz.yaml', axis: { name: 'rho', from: 0, to: 28, count: 3e6 } },
];
const QUICK_SHARE = 1 / 20;

/** Clocks, in seconds. */
interface Clocks {
  readonly wall: number;
  readonly sweep: number;
  readonly redis: number;
}

/** What a sweep took from its first chunk to its last, which leaves out all start-up. */
interface Stretch extends Clocks {
  readonly chunks: number;
  readonly cases: number;
}

function readClocks({ port }: LocalRedis): Clocks {
  const wall = performance.now() / 1000;
  const { user, system } = process.cpuUsage();
  const info = execFileSync('redis-cli', ['-h', '127.0.0.1', '-p', `${port}`, 'info', 'cpu']);
  const used = [...info.toString().matchAll(/^used_cpu_(?:sys|user):([\d.]+)/gm)];
  const redis = used.reduce((sum, [, seconds]) => sum + Number(seconds), 0);
  return { wall, sweep: (user + system) / 1e6, redis };
}

async function timeSweep(
  { model, axis }: Load,
  redis: LocalRedis,
  where: { out: string; queue?: string },
): Promise<Stretch> {
  const marks: (Clocks & { finished: number })[] = [];
  let chunks = -1;
  await sweepModel(await loadModel(sharedModel(model)), {
    ...where,
    cases: { grid: [axis] },
    backend: 'wasm',
    threads: 1,
    onProgress(finished, cases) {
      if (finished === 0) return;
      if (++chunks === 0 || finished === cases) marks.push({ ...readClocks(redis), finished });
    },
  });
  const [first, last] = marks;
  return {
    chunks,
    cases: last.finished - first.finished,
    wall: last.wall - first.wall,
    sweep: last.sweep - first.sweep,
    redis: last.redis - first.redis,
  };
}

async function overhead(load: Load, redis: LocalRedis, scratch: string): Promise<Figure[]> {
  const [localOut, queueOut] = ['local.csv', 'queue.csv'].map((name) => join(scratch, name));
  const local = await timeSweep(load, redis, { out: localOut });
  const queued = await timeSweep(load, redis, { out: queueOut, queue: redis.url });
  if (!(await readFile(localOut)).equals(await readFile(queueOut))) {
    throw new Error(`for ${load.name}, the queue writes other bytes than a local sweep`);
  }

  const work = (local.wall / local.cases) * queued.cases;
  const perChunk = (name: string, seconds: number, note: string): Figure => {
    const value = (1000 * seconds) / queued.chunks;
    return { name: `${load.name}: ${name}`, value, unit: 'ms a chunk', kind: 'timing', note };
  };
  const estimate = (name: string, seconds: number): Figure => ({
    name: `${load.name}: worker threads that ${name} can feed`,
    value: work / seconds,
    unit: 'threads',
    kind: 'timing',
    note: 'an estimate: the work over its CPU time, with no limit from the network or the disk',
  });
  const size = Math.round(queued.cases / queued.chunks);
  return [
    perChunk('work', work, `${queued.chunks} chunks of about ${size} cases, timed without a queue`),
    perChunk('overhead of the queue', queued.wall - work, 'wall time beyond the work, one worker'),
    perChunk('CPU time of Redis', queued.redis, 'with the renewing of locks and leases'),
    perChunk('CPU time of the sweep', queued.sweep, 'to send cases, and to receive and write rows'),
    estimate('one Redis', queued.redis),
    estimate('one sweep', queued.sweep),
  ];
}

async function run({ quick, scratch }: SuiteContext): Promise<Figure[]> {
  if (spawnSync('redis-server', ['--version']).status !== 0) {
    throw new Unavailable('redis-server is not installed');
  }
  const redis = await startRedis(scratch);
  const flags = ['worker', '--queue', redis.url, '--threads', '1'];
  const worker = spawn(process.execPath, [COUPLET, ...flags], { stdio: 'ignore' });
  const exited = once(worker, 'exit');
  const measure = async (): Promise<Figure[]> => {
    const figures: Figure[] = [];
    for (const load of LOADS) {
      const count = Math.round(load.axis.count * (quick ? QUICK_SHARE : 1));
      figures.push(...(await overhead({ ...load, axis: { ...load.axis, count } }, redis, scratch)));
    }
    return figures;
  };
  try {
    const early = exited.then(() => Promise.reject(new Error('the worker ended early')));
    return await Promise.race([measure(), early]);
  } finally {
    worker.kill();
    await exited;
    await redis.kill();
  }
}

/** What a chunk costs on its way through Redis. */
export const queue: Suite = {
  name: 'queue',
  description: "the queue's overhead a chunk, and the workers that one Redis can feed",
  run,
};
