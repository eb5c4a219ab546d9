import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { chunkPolicy, ChunkSizer } from '../src/run/chunk-size.js';
import { Scheduler } from '../src/run/scheduler.js';

const layoutOf = (rowsPerCase) => ({ columns: Array(8), rowsPerCase, record: { width: 8 } });
const chunkOf = ({ first, count }, secondsPerCase = 1e-3) => ({
  first,
  tally: { cases: count },
  seconds: count * secondsPerCase,
});
const policy = { seconds: 0.01, first: 10, granule: 1, efficient: 1, most: 10 };

/** The size that chunks settle on. */
function settledSize(backend, secondsPerCase, rowsPerCase = 1) {
  const sizer = new ChunkSizer(chunkPolicy(backend, layoutOf(rowsPerCase), 0.03));
  for (let round = 0; round < 10; round++) {
    sizer.measure(chunkOf({ first: 0, count: sizer.next(1e9, 2) }, secondsPerCase));
  }
  return sizer.next(1e9, 2);
}

test('chunks take the time asked for, within what lanes need and memory allows', () => {
  expect(settledSize('wasm', 1e-5)).toBe(3008);
  expect(settledSize('wasm', 1e-3)).toBe(256);
  expect(settledSize('wasm', 1)).toBe(32);
  expect(settledSize(undefined, 1)).toBe(1);
  expect(settledSize('wasm', 1e-8) * 8).toBe(2 ** 17);
  expect(settledSize('wasm', 1e-8, 1e6)).toBe(1);
});

test('a stalled chunk holds the others back, and all are written in order', async () => {
  const written = [];
  const write = ({ first }) => void written.push(first);
  const scheduler = new Scheduler({ first: 0, end: 1000, policy, write });
  let release;
  let issued = 0;
  const run = async (task) => {
    issued += task.count;
    await (task.first === 0 ? new Promise((resolve) => (release = resolve)) : undefined);
    return chunkOf(task);
  };
  scheduler.addSlot(run);
  scheduler.addSlot(run);
  await setImmediate();
  expect(written).toEqual([]);
  expect(issued).toBe(80);

  release();
  await scheduler.ended;
  expect(issued).toBe(1000);
  expect(written).toEqual(written.toSorted((a, b) => a - b));
  expect(written.slice(0, 3)).toEqual([0, 10, 20]);
});

test('a slow writer holds the slots back, and its error ends the sweep', async () => {
  let fail;
  let issued = 0;
  const write = () => new Promise((_, reject) => (fail = reject));
  const scheduler = new Scheduler({ first: 0, end: 1000, policy, write });
  scheduler.addSlot(async (task) => {
    issued += task.count;
    return chunkOf(task);
  });
  await setImmediate();
  expect(issued).toBe(40);
  fail(new Error('full'));
  await expect(scheduler.ended).rejects.toThrow('full');
});
