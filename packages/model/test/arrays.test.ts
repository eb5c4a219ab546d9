import { describe, expect, test } from 'vitest';
import { loadModel } from '../src/load-model.js';
import { resolveSettings } from '../src/resolve-settings.js';
import { configureModel } from '../src/transform/configure.js';
import { models, namesOf, valueAt } from './support.js';

const { write, load, refusalOf } = models();
const wires = ({ connections }) =>
  connections.map(
    ({ input, output }) => `${input.system}.${input.name}<${output.system}.${output.name}`,
  );

const GOOD = `sizes: { N: 3 }
parameters: { k: 2, dx: 1 / N }
systems:
  source[i=1..N]: { outputs: { y: 10 * i } }
  rod:
    inputs: ["u[i=1..N]"]
    states:
      T[i=1..N]: i * k
    define:
      flow[i=1..N]: "i > 1 ? T[i-1] - T[i] : 0"
    derivatives:
      T[i=1..N]: flow[i] + u[i]
    outputs:
      y[i=1..N]: T[N+1-i]
      total: sum(i=1..N, i * T[i])
connections:
  rod.u[i=1..N]: source[N+1-i].y
`;

test('every kind of repeat is written out', async () => {
  const model = await load(GOOD);
  const rod = model.systems[3];
  const values = { k: 2, 'T[1]': 1, 'T[2]': 10, 'T[3]': 100, 'u[1]': 5, 'u[2]': 6, 'u[3]': 7 };
  expect(namesOf(model.systems)).toEqual(['source[1]', 'source[2]', 'source[3]', 'rod']);
  expect(valueAt(model.systems[1].outputs[0].expression)).toBe(20);
  expect(rod.inputs).toEqual(['u[1]', 'u[2]', 'u[3]']);
  expect(rod.states.map(({ start }) => valueAt(start, values))).toEqual([2, 4, 6]);
  expect(rod.states.map(({ derivative }) => valueAt(derivative, values))).toEqual([5, -3, -83]);
  expect(namesOf(rod.outputs)).toEqual(['y[1]', 'y[2]', 'y[3]', 'total']);
  expect(rod.outputs.map(({ expression }) => valueAt(expression, values))).toEqual([
    100, 10, 1, 321,
  ]);
  expect(wires(model)).toEqual([
    'rod.u[1]<source[3].y',
    'rod.u[2]<source[2].y',
    'rod.u[3]<source[1].y',
  ]);
});

test('ranges nest, may be empty, and may wrap around', async () => {
  const model = await load(`sizes: { N: 2 }
systems:
  s[i=0..N-1]:
    inputs: ["u[j=1..N]"]
    states:
      T[j=1..N, k=1..j]: 100 * i + 10 * j + k
    derivatives:
      T[j=1..N, k=1..j]: T[j, 1]
      T[j=2..N-1, 1]: 0
    outputs:
      y: sum(j=1..N, sum(k=1..j, T[j,k])) + sum(j=1..0, T[j])
connections:
  s[i=0..N-1].u[j=1..N]: s[mod(i + j, N)].y
`);
  const [, { states, outputs }] = model.systems;
  const starts = Object.fromEntries(states.map(({ name, start }) => [name, valueAt(start)]));
  expect(starts).toEqual({ 'T[1,1]': 111, 'T[2,1]': 121, 'T[2,2]': 122 });
  expect(valueAt(outputs[0].expression, starts)).toBe(354);
  expect(wires(model)).toEqual([
    's[0].u[1]<s[1].y',
    's[0].u[2]<s[0].y',
    's[1].u[1]<s[0].y',
    's[1].u[2]<s[1].y',
  ]);
});

test('no name is reserved, and an index hides a name only within its repeat', async () => {
  const { systems } = await load(`parameters: { i: 7, sum: 1, delay: 2, mod: 3 }
systems:
  s:
    define: { outer: i }
    outputs:
      a: i + sum + delay + mod
      b[i=1..1]: i + outer
      c: sum(i=1..2, i * sum) + i
`);
  const values = { i: 7, sum: 1, delay: 2, mod: 3 };
  expect(systems[0].outputs.map(({ expression }) => valueAt(expression, values))).toEqual([
    13, 8, 10,
  ]);
});

test("brackets that hold no index stay part of a label, and a module's set sees indices", async () => {
  write('load.csv', 'time,force [N],x[m]\n0,1,2\n');
  write('pump.js', '');
  const model = await load(`sizes: { N: 1 }
systems:
  load[a]: { table: load.csv }
  pump[i=1..N]: { module: pump.js, set: { place: i, file: "a[1]" } }
connections:
  pump[N].A[1, 2]: load[a].force [N]
  pump[1].b: load[a].x[m]
`);
  expect(wires(model)).toEqual(['pump[1].A[1, 2]<load[a].force [N]', 'pump[1].b<load[a].x[m]']);
  expect([...model.systems[1].set.values()]).toEqual([{ kind: 'number', value: 1 }, 'a[1]']);
});

describe('other sizes', () => {
  test('write a loaded model out again, without its file', async () => {
    const loaded = structuredClone(await load(GOOD));
    write('model.yaml', '');
    const edited = { ...loaded, parameters: new Map([...loaded.parameters, ['k', 5]]) };
    const { model, settings } = await configureModel(edited, { set: { N: 4 } });
    expect(model.systems[4].states).toHaveLength(4);
    expect(Object.fromEntries(settings.parameters)).toEqual({ N: 4, k: 5, dx: 0.25 });
    expect(resolveSettings(edited, { set: { N: 4 } })).toEqual(settings);
    expect((await configureModel(model, { set: { N: 4 } })).model).toBe(model);
  });

  test('may be large', async () => {
    const rod = await loadModel('models/hybrid/rod.yaml');
    const { model } = await configureModel(rod, { set: { N: 20_000 } });
    expect(structuredClone(model).systems[1].states).toHaveLength(20_000);
  });

  test.each([
    [{ N: 2.5 }, [], /size 'N' must be a whole number/],
    [{ N: 1e9 }, [], /limit of 100000/],
    [{ N: 201 }, [], /rod.yaml:18:.*must be a whole number, but this is 100.5/],
    [{}, ['N'], /'N' is a size, which cannot be varied/],
  ])('%j with %j varied are refused', async (set, varied, cause) => {
    const rod = await loadModel('models/hybrid/rod.yaml');
    await expect(configureModel(rod, { set }, varied)).rejects.toThrow(cause);
  });
});

test.each([
  ['N: 3', 'N: -1', 3, /size 'N' must be a whole number/],
  ['k: 2', 'k: 2, N: 1', 4, /'N' is a parameter, and also a size/],
  [
    'flow[i] + u',
    'flow[i+1] + u',
    14,
    /'flow\[4\]' is out of range.*flow\[1\] to flow\[3\] \(for i = 3\)/,
  ],
  ['flow[i] + u', 'flow + u', 14, /needs an index/],
  ['flow[i] + u', 'flow[k] + u', 14, /only "sizes" and the indices.*not "k"/],
  ['flow[i] + u', 'flow[i/2] + u', 14, /whole number, but this is 0.5.*i = 1/],
  ['u[i]\n', 'u[i\n', 14, /expected an operator or "\]"/],
  ['flow[i] + u', 'flwo[i] + u', 14, /Did you mean 'flow\[1\]'/],
  ['T[i=1..N]: flow', 'T[i=2..N]: flow', 10, /'T\[1\]' has no derivative/],
  ['T[i=1..N]: flow', 'T[i=0..N]: flow', 14, /'T\[0\]' is out of range/],
  ['T[i=1..N]: flow', 'T[N]: 0\n      T[i=1..N]: flow', 15, /'T\[3\]' stands twice.*line 14/],
  ['T[i=1..N]: i', 'T[i=1..M]: i', 10, /not "M"/],
  ['T[i=1..N]: i', 'T[1..N]: i', 10, /A repeat reads 'x\[i=1..N\]'/],
  ['T[i=1..N]: i', 'T[t=1..N]: i', 10, /'t' cannot be the name of an index/],
  ['T[i=1..N]: i', 'T[i=1..1e9]: i', 10, /limit of 500000/],
  ['sum(i=1..N,', 'sum(i=1..1e12,', 17, /limit of 5000000/],
  ['sum(i=1..N,', 'sum(i=1:N,', 17, /the ".." of/],
  ['sum(i=1..N,', 'sum(', 17, /a sum reads/],
  ['["u[i=1..N]"]', '[u[i=1..N]]', 8, /index needs quotes/],
  ['source[N+1-i]', 'source[i+1]', 19, /'source\[4\]' is out of range.*i = 3/],
  ['source[N+1-i]', 'source[j=1..N]', 19, /must name one output/],
  ['source[N+1-i]', `source${'[i]'.repeat(33)}`, 19, /more brackets than the limit of 32/],
  ['rod.u[i=1..N]', 'rod.u[i=2..N]', 8, /'rod.u\[1\]' is not connected/],
  ['source[i=1..N]', 'source[i=1..30000]', 5, /over the limit of 20000/],
])('%j changed to %j is refused on line %i', async (from, to, line, cause) => {
  const { problem, place } = await refusalOf(GOOD.replace(from, to));
  expect(problem).toMatch(cause);
  expect(place.line).toBe(line);
});
