import { SCHEMES } from '@couplet/core';
import { INTEGRATORS } from '@couplet/integrators';
import { SOLVERS } from '@couplet/solvers';
import Ajv from 'ajv';
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { scratch } from '../../../../test/support/scratch.js';
import { FMU_INTERFACES, INTERPOLATIONS, KERNELS, KEYS } from '../../../model/src/keys.js';
import { loadModel } from '../../../model/src/load-model.js';

const { write } = scratch();
const schema = createRequire(import.meta.url)('@couplet/engine/model.schema.json');
const isValid = new Ajv({ allowUnionTypes: true }).compile(schema);
const mappings = { ...schema.definitions, model: schema, time: schema.properties.time };

test.each(Object.entries(KEYS))(
  'the schema has the keys that the loader reads in %s',
  (name, keys) => {
    expect(Object.keys(mappings[name].properties).sort()).toEqual([...keys].sort());
    expect(mappings[name].additionalProperties).toBe(false);
  },
);

test('the schema offers the choices that exist', () => {
  const { coupling, integrator, fmu, table, lookup } = schema.definitions;
  expect(coupling.properties.scheme.enum).toEqual(SCHEMES);
  expect(coupling.properties.kernels.enum).toEqual(KERNELS);
  expect(new Set(coupling.properties.solver.examples)).toEqual(new Set(SOLVERS));
  expect(integrator.properties.method.enum).toEqual(INTEGRATORS);
  expect(fmu.properties.interface.enum).toEqual(FMU_INTERFACES);
  expect(table.properties.interpolation.enum).toEqual(INTERPOLATIONS);
  expect(lookup.properties.interpolation.enum).toEqual(INTERPOLATIONS);
});

test.each(
  readdirSync('models', { recursive: true }).filter((name) => /(?<!expected)\.yaml$/.test(name)),
)('%s fits it', (name) => {
  expect(isValid(parse(readFileSync(`models/${name}`, 'utf8')))).toBe(true);
});

test.each([
  [true, {}],
  [true, { $schema: 'model.schema.json', parameters: { k: '0.64' }, connections: null }],
  [true, { systems: { s: { table: 'a.csv', interpolation: 'cubic' } } }],
  [true, { systems: { s: { module: 'a.js', set: { a: 1, b: true, c: { text: 'x' } } } } }],
  [true, { coupling: { solver: 'anderson', 'solver-options': { m: 3 }, atol: 0 } }],
  [true, { sizes: { N: 2 }, systems: { 's[i=1..N,j=1..2]': { states: null } } }],
  [true, { lookups: { f: { table: 'b.csv' }, g: { x: [0, 1], values: [1, '1/2'] } } }],
  [true, { systems: { s: { events: [{ every: 1, from: 0, stop: true }] } } }],
  [true, { systems: { s: { delay: 1, start: 0 } }, connections: { 's.u': 's.y' } }],
  [true, { metrics: { end: 'final(t)' } }],
  [true, { metrics: ['end=final(t)'] }],
  [false, { sizes: { N: 1.5 } }],
  [false, { lookups: { f: { x: [0, 1] } } }],
  [false, { lookups: { f: { x: [0], values: [1] } } }],
  [false, { systems: { s: { events: [{ every: 0, stop: true }] } } }],
  [false, { systems: { s: { events: [{ every: 1, when: 't > 1', stop: true }] } } }],
  [false, { systems: { s: { events: [{ when: 't > 1', from: 1, stop: true }] } } }],
  [false, { systems: { s: { events: [{ when: 't > 1' }] } } }],
  [false, { systems: { s: { delay: -1 } }, connections: { 's.u': 's.y' } }],
  [false, { format: 2 }],
  [false, { time: { stop: 1 } }],
  [false, { time: { stop: 1, step: 0 } }],
  [false, { parameters: { k: [1] } }],
  [false, { systems: {} }],
  [false, { systems: { 'a.b': {} } }],
  [false, { systems: { s: { table: 'a.csv', states: {} } } }],
  [false, { systems: { s: { module: 'a.js', set: { a: [1] } } } }],
  [false, { connections: { a: 'b' } }],
  [false, { coupling: { rtol: -1 } }],
])('the schema and the loader both say %s to %j', async (verdict, change) => {
  write('a.csv', 'time,u\n0,1\n');
  write('b.csv', 'x,f\n0,1\n1,2\n');
  write('a.js', '');
  const model = { format: 1, time: { stop: 1, step: 0.1 }, systems: { s: {} }, ...change };
  const loading = loadModel(write('model.json', JSON.stringify(model)));
  expect(await loading.then(Boolean, () => false)).toBe(verdict);
  expect(isValid(model)).toBe(verdict);
});
