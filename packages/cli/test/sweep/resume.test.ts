import { DuckDBInstance } from '@duckdb/node-api';
import { appendFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { scratch } from '../../../../test/support/scratch.js';
import { couplet, LORENZ, sameBytes, start, storedCases, until } from './command.js';
import { writeGatedModel } from './gated.js';

const { folder, path, write } = scratch();
const CASES = 150_000;
const LONG = [
  'sweep',
  LORENZ,
  '--vary',
  `rho=1:28:${CASES}`,
  '--backend',
  'wasm',
  '--threads',
  '1',
];
const SHORT = ['sweep', LORENZ, '--vary', 'rho=1:28:100'];

async function killed(args, moment) {
  const launcher = [process.execPath, '--import', new URL('kill.js', import.meta.url).href];
  const { signal, stderr } = await couplet(args, { launcher, env: { KILL_AT: moment } });
  expect(signal, stderr).toBe('SIGKILL');
}

async function resumed(args, options?) {
  const { stdout, stderr, status } = await couplet([...args, '--resume', '--json'], options);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** Kills a long sweep twice in the middle of a write, and resumes it to its end. */
async function killTwiceAndFinish(out) {
  const args = [...LONG, '--out', out];
  await killed(args, 'rows:1000');
  const afterFirst = storedCases(out);
  await killed([...args, '--resume'], `rows:${afterFirst}`);
  const afterSecond = storedCases(out);
  expect(afterSecond).toBeGreaterThan(afterFirst);
  expect(afterSecond).toBeLessThan(CASES);
  expect(await resumed(args)).toMatchObject({ status: 'ok', cases: CASES, resumed: afterSecond });
}

beforeAll(async () => {
  await couplet([...LONG, '--out', path('long.csv')]);
  await couplet([...SHORT, '--out', path('short.csv')]);
});

test('a sweep killed twice writes the CSV bytes of an unbroken one', async () => {
  await killTwiceAndFinish(path('twice.csv'));
  expect(sameBytes(path('twice.csv'), path('long.csv'))).toBe(true);
});

test('a sweep resumes only with the sizes and the merging that it began with', async () => {
  const chain = [
    'sweep',
    'models/hybrid/chain.yaml',
    '--vary',
    'k=1,2',
    '--out',
    path('chain.csv'),
  ];
  await killed([...chain, '--set', 'N=3'], 'before:chain.csv');
  const other = await couplet([...chain, '--set', 'N=4', '--merge', '--resume']);
  expect(other.stderr).toContain('parameters.N was 3, and is now 4');
  expect(other.stderr).toContain('merge was not given, and is now true');
  expect(await resumed([...chain, '--set', 'N=3'])).toMatchObject({ status: 'ok', resumed: 2 });
});

test('a Parquet sweep killed twice has the values of an unbroken one, for DuckDB', async () => {
  await killTwiceAndFinish(path('twice.parquet'));
  const database = await (await DuckDBInstance.create()).connect();
  const same = await database.runAndReadAll(
    `select count(*), count(*) filter (got = wanted)
     from '${path('twice.parquet')}' got positional join '${path('long.csv')}' wanted`,
  );
  expect(same.getRows()).toEqual([[BigInt(CASES), BigInt(CASES)]]);
  expect(readdirSync(folder).filter((name) => name.includes('parquet'))).toEqual(['twice.parquet']);
});

test.each([
  ['before anything is stored', 'before:state.json', 0],
  ['before the first chunk', 'after:state.json', 0],
  ['before the final rename', 'before:moment.csv', 100],
  ['between the file and its metadata', 'after:moment.csv', 100],
  ['before it has cleared up', 'after:meta.json', 100],
])('a kill %s is resumed', async (_, moment, done) => {
  const out = write(`${moment.replace(':', '-')}/moment.csv`, 'an earlier result\n');
  await killed([...SHORT, '--out', out], moment);
  const isEarlier = readFileSync(out, 'utf8') === 'an earlier result\n';
  expect(isEarlier || sameBytes(out, path('short.csv'))).toBe(true);
  expect(await resumed([...SHORT, '--out', out])).toMatchObject({ status: 'ok', resumed: done });
  expect(sameBytes(out, path('short.csv'))).toBe(true);
  expect(existsSync(`${out}.partial`)).toBe(false);
});

test.skipIf(process.platform === 'win32')(
  'a full disk is an error that can be resumed',
  async () => {
    const out = write('full.csv', 'an earlier result\n');
    const launcher = ['sh', '-c', 'ulimit -f 8000 && exec "$@"', 'sh', process.execPath];
    const { status, stderr } = await couplet([...LONG, '--out', out], { launcher });
    expect(stderr).toMatch(/full\.csv: Cannot write this file: .*largest size.*--resume/);
    expect(status).toBe(1);
    expect(readFileSync(out, 'utf8')).toBe('an earlier result\n');
    expect((await resumed([...LONG, '--out', out])).resumed).toBeGreaterThan(0);
    expect(sameBytes(out, path('long.csv'))).toBe(true);
  },
);

test('`auto` keeps the back end that the sweep began on', async () => {
  const args = [...SHORT, '--out', path('backend.csv')];
  await killed([...args, '--backend', 'js'], 'after:state.json');
  const other = await couplet([...args, '--backend', 'wasm', '--resume']);
  expect(other.stderr).toContain('the back end was js, not wasm');
  expect((await resumed(args)).backend).toBe('js');
});

test('a finished sweep refuses other settings', async () => {
  const args = [...SHORT, '--out', path('short.csv'), '--resume', '--set', 'sigma=9'];
  const { status, stderr } = await couplet(args);
  expect(stderr).toContain('the setting parameters.sigma was 10, and is now 9');
  expect(status).toBe(2);
});

describe('a sweep that hangs in its sixth case', () => {
  const model = writeGatedModel(write, 'gated');
  const cases = write('rates.csv', 'rate\n1\n2\n3\n4\n5\n6\n7\n8\n');
  const out = path('gated.csv');
  const args = ['sweep', model, '--cases', cases, '--threads', '1', '--out', out];
  let sweep;

  beforeAll(async () => {
    const first = start(args, { env: { HANG_AT: '6' } });
    await until(() => storedCases(out) > 0);
    sweep = first;
  });

  test('keeps a second sweep off its file', async () => {
    const { status, stderr } = await couplet([...args, '--resume']);
    expect(stderr).toContain('Another sweep is writing this file');
    expect(status).toBe(2);
  });

  test('ends on Ctrl-C, and says how to go on', async () => {
    const { status, stderr } = await sweep.stop('SIGINT');
    expect(stderr).toMatch(/Interrupted after [1-5] of 8 cases.*--resume/);
    expect(status).toBe(130);
  });

  test.each([
    ['gated/model/decay.yaml', '# a remark\n', 'the model or a file that it names has changed'],
    ['gated/model/box.mjs', '\n', 'the model or a file that it names has changed'],
    ['gated/lib/gate.mjs', '\n', 'a module imports, has changed'],
    ['rates.csv', '9\n', 'the cases have changed'],
  ])('is not resumed once %s has changed', async (name, addition, message) => {
    const before = readFileSync(path(name));
    appendFileSync(path(name), addition);
    const { status, stderr } = await couplet([...args, '--resume']);
    writeFileSync(path(name), before);
    expect(stderr).toContain(message);
    expect(status).toBe(2);
  });

  test('is not dropped for a forgotten --resume if it took long', async () => {
    const state = `${out}.partial/state.json`;
    writeFileSync(state, JSON.stringify({ ...JSON.parse(readFileSync(state)), seconds: 7200 }));
    const { status, stderr } = await couplet(args);
    expect(stderr).toContain('which took 120 min. Add --resume');
    expect(status).toBe(2);
  });

  test('runs only the other cases when it is resumed', async () => {
    const done = storedCases(out);
    await resumed(args, { env: { CASE_LOG: path('cases.log') } });
    const logged = readFileSync(path('cases.log'), 'utf8').trim().split('\n').map(Number);
    expect(logged).toEqual([1, 2, 3, 4, 5, 6, 7, 8].slice(done));
  });
});
