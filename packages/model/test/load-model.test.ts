import { evaluate } from '@couplet/compiler';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { scratch } from '../../../test/support/scratch.js';
import { loadModel } from '../src/load-model.js';

const { write, path } = scratch();
const load = (content, name = 'model.yaml') => loadModel(write(name, content));
const HEAD = 'format: 1\ntime: { stop: 1, step: 0.1 }\n';
const valueOf = (expression, values = {}) => evaluate(expression, new Map(Object.entries(values)));
const meaning = ({ time, parameters, systems, connections }) => ({
  time,
  parameters,
  systems,
  connections,
});

const PAPER = readFileSync('models/mass-spring-damper.yaml', 'utf8').replaceAll('K_SD', 'größe');

test("the paper's model is read", async () => {
  const { time, parameters, systems, connections } = await load(PAPER);
  expect(time).toEqual({ start: 0, stop: 10, step: 0.01 });
  expect(Object.fromEntries(parameters)).toEqual({ M_L: 1, größe: 1, D_SD: 1, D_D: 0.64 });
  expect(connections[0]).toEqual({
    input: { system: 'plate', name: 'f_C' },
    output: { system: 'body', name: 'f_C' },
  });
  const values = { größe: 2, D_SD: 3, x_C: 5, x_L: 1, v_C: 7, v_L: 2 };
  expect(valueOf(systems[0].outputs[0].expression, values)).toBe(-(2 * 4 + 3 * 5));
});

test.each([
  ['with a byte-order mark', `\uFEFF${PAPER}`],
  ['in UTF-16', Buffer.from(`\uFEFF${PAPER}`, 'utf16le')],
  ['in Windows-1252', Buffer.from(PAPER, 'latin1')],
  ['with CRLF', PAPER.replaceAll('\n', '\r\n')],
  ['with no-break spaces', PAPER.replaceAll('  ', '\u00a0\u00a0')],
  ['with one name in two Unicode forms', PAPER.replace('größe', 'größe'.normalize('NFD'))],
  ['with other spellings of numbers', PAPER.replace('0.01', '1e-2').replace('0.64', '.64')],
  ['with quoted numbers', PAPER.replace('0.64', '"0.64"').replace('format: 1', "format: '1'")],
  ['with a decimal comma', PAPER.replace('0.64', '"0,64"')],
  ['with a formula for a number', PAPER.replace('0.01', '1 / 100')],
  ['as JSON, indented with tabs', JSON.stringify(parse(PAPER), null, '\t')],
])('a model %s reads like the clean one', async (_, content) => {
  expect(meaning(await load(content))).toEqual(meaning(await load(PAPER)));
});

test('defines may come in any order, and start values may use them', async () => {
  const { systems } = await load(`${HEAD}parameters: { k: 3 }
systems:
  s: { states: { x: a }, define: { a: b + 1, b: c * c, c: k }, derivatives: { x: a * t } }`);
  expect(valueOf(systems[0].states[0].start, { k: 3 })).toBe(10);
  expect(valueOf(systems[0].states[0].derivative, { k: 2, t: 4 })).toBe(20);
});

test('an output may have the name of a state, an input, a define or a parameter', async () => {
  const { systems } = await load(`${HEAD}parameters: { k: 3 }
systems:
  s:
    inputs: [u]
    states: { x: 1 }
    define: { d: 2 * x }
    derivatives: { x: u }
    outputs: { x: x, u: -u, d: d, k: k }
connections: { s.u: s.x }`);
  const values = systems[0].outputs.map(({ expression }) =>
    valueOf(expression, { x: 5, u: 1, k: 3 }),
  );
  expect(values).toEqual([5, -1, 10, 3]);
});

test('names that mean something to YAML, JavaScript or C are only names', async () => {
  const { parameters, systems } = await load(`${HEAD}
parameters: { __proto__: 1, constructor: 2, double: 3, on: 4, y: 5, true: 6 }
systems:
  2: { outputs: { toString: __proto__ + constructor + double + on + y + true } }
  __proto__: {}
  1: {}`);
  expect(systems.map(({ name }) => name)).toEqual(['2', '__proto__', '1']);
  expect(evaluate(systems[0].outputs[0].expression, parameters)).toBe(21);
});

test('aliases and merges are followed, and own keys win', async () => {
  const { systems } = await load(`${HEAD}systems:
  a: &decay { states: { x: 1 }, derivatives: { x: -x } }
  b: { states: { x: 2 }, <<: *decay }
  c: { <<: *decay, states: { x: 3 } }
  d: *decay`);
  expect(systems.map(({ states }) => valueOf(states[0].start))).toEqual([1, 2, 3, 1]);
});

test('coupling holds defaults, and a solver path starts from the model', async () => {
  const { coupling } = await load(`${HEAD}systems: { s: {} }
coupling: { scheme: ifosmondi, solver: ./mine.js, solver-options: { m: 5, on: true, kind: a }, rtol: 0 }`);
  expect(coupling).toEqual({
    scheme: 'ifosmondi',
    solver: path('mine.js'),
    solverOptions: { m: 5, on: true, kind: 'a' },
    rtol: 0,
  });
});

describe('files of a model', () => {
  test('a table is found from the model, and takes the spelling of its connections', async () => {
    const table = write('in/data/road.csv', 'Road\nTIME;HEIGHT\n0;0\n0,5;0\n0,5;2\n');
    const model = await load(
      `${HEAD}systems:
  road: { table: data\\road.csv, interpolation: hold }
  car: { inputs: [h] }
connections: { car.h: road.height }`,
      'in/model.yaml',
    );
    expect(model.files).toEqual([table]);
    expect(model.systems[0]).toEqual({
      kind: 'table',
      name: 'road',
      interpolation: 'hold',
      times: Float64Array.of(0, 0.5, 0.5),
      outputs: [{ name: 'height', values: Float64Array.of(0, 0, 2) }],
    });
  });

  test("a module's values are numbers, formulas, flags or text", async () => {
    write('pump.js', '');
    const { systems } = await load(`${HEAD}parameters: { gain: 2, mass: 1 }
systems:
  pump:
    module: pump.js
    set: { a: "0.5", b: 3 * gain, c: true, d: fast, e: data/map.csv, f: { text: gain }, g: 2024-01-31 }`);
    const { a, b, ...others } = Object.fromEntries(systems[0].set);
    expect([valueOf(a), valueOf(b, { gain: 2 })]).toEqual([0.5, 6]);
    expect(others).toEqual({ c: true, d: 'fast', e: 'data/map.csv', f: 'gain', g: '2024-01-31' });
  });
});

describe('large models', () => {
  test('a ring of 2,000 systems loads', async () => {
    const count = 2000;
    const indices = [...Array(count).keys()];
    const { systems, connections } = await load(`${HEAD}systems:
  s0: &mass { inputs: [u], states: { x: 1 }, derivatives: { x: u - x }, outputs: { x: x } }
${indices
  .slice(1)
  .map((index) => `  s${index}: *mass`)
  .join('\n')}
connections:
${indices.map((index) => `  s${index}.u: s${(index + 1) % count}.x`).join('\n')}`);
    expect([systems.length, connections.length]).toEqual([count, count]);
  });

  test('a sum of 5,000 terms can be sent to a worker', async () => {
    const sum = Array(5000).fill('t').join(' + ');
    const copy = structuredClone(await load(`${HEAD}systems: { s: { outputs: { y: ${sum} } } }`));
    expect(valueOf(copy.systems[0].outputs[0].expression, { t: 2 })).toBe(10_000);
  });

  test('defines that double at each level stay shared', async () => {
    const levels = [...Array(100).keys()].map((level) => `d${level + 1}: d${level} + d${level}`);
    const { systems } = await load(
      `${HEAD}systems: { s: { define: { d0: t, ${levels.join(', ')} }, outputs: { y: d100 } } }`,
    );
    expect(valueOf(systems[0].outputs[0].expression, { t: 1 })).toBe(2 ** 100);
  });
});
