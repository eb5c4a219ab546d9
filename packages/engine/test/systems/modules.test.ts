import { InputError } from '@couplet/core';
import { loadModel, runModel } from '@couplet/engine';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { DECAY, integrator, scratchFolders } from '../../../../test/support/modules.js';

const folderOf = scratchFolders(afterAll);

async function run(box, { model = DECAY, file = 'box.mjs', workers = 'inline' } = {}) {
  const folder = folderOf({ 'model.yaml': model.replace('box.mjs', file), [file]: box });
  return runModel(await loadModel(join(folder, 'model.yaml')), { workers });
}

const changed = (members) => integrator({ members });

it.each([
  ['\n\nexport default );', /box.mjs:3: .*loading it failed with SyntaxError/],
  ['\nmissing();', /box.mjs:2: .*missing is not defined/],
  ['export const make = () => {};', /default export must be a function.*it has none/],
  ['export default { inputs: [] };', /default export must be a function.*it is an object/],
  ['export default class {}', /is a class/],
  ['export default () => {};', /must return a System object, but returned undefined/],
  [changed(`inputs: 'u',`), /'inputs' must be an array of names, but is a string/],
  [changed(`outputs: ['y', 2],`), /outputs\[1\] must be a name, but is a number/],
  [changed(`outputs: ['y', 'y'],`), /'y' stands twice in 'outputs'/],
  [changed('step: undefined,'), /'step' must be a method/],
  [changed('rollback: true,'), /'rollback' must be a method, but is a boolean/],
  [changed('readStates: undefined,'), /needs 'readStates'/],
  [changed('feedthrough: [[1]],'), /'feedthrough' must hold/],
  [changed(`discrete: ['z'],`), /'z' in 'discrete'/],
  [changed(`unrecorded: ['u'],`), /'u' in 'unrecorded' is not an output/],
  [changed(`keepsSteps: 'yes',`), /'keepsSteps' must be true or false/],
  [changed(`inputs: ['u', 'v'],`), /input 'box.v' is not connected/],
  [changed(`inputs: ['uu'],`), /Unknown input 'u' of system 'box'. Did you mean 'uu'/],
])('refuses a module that breaks the contract: %#', async (box, message) => {
  const error = await run(box).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

it.each([
  ['evaluate: () => [1],', /evaluate\(\) did not write the output 'y'/],
  ['step(step, outputs) { outputs[0] = 1; },', /did not write the slope of 'y'/],
  ['async step() {},', /step\(\) returned a promise/],
  ['nextJump: () => 0,', /nextJump\(0\) must give a later time/],
])('fails on a slip that would give stale numbers: %s', async (members, message) => {
  const { failure } = await run(changed(members));
  expect(failure).toMatchObject({ reason: 'system-error', system: 'box' });
  expect(failure.message).toMatch(message);
});

it('hands over the parameters, with its own values over them', async () => {
  const set = 'set: { rate: 3 * rate, label: { text: fast }, on: true }';
  const model = DECAY.replace('box.mjs', `box.mjs, ${set}`).replace('rate: 1', 'rate: 1, other: 5');
  const box = integrator({ factory: 'context.warn(JSON.stringify(parameters));' });
  const { warnings } = await run(box, { model, workers: 'threads' });
  expect(warnings).toEqual(['box: {"rate":3,"other":5,"label":"fast","on":true}']);
});

it('loads CommonJS, and calls methods on their object', async () => {
  const box = `class Constant {
    inputs = ['u']; outputs = ['y']; #value = 4;
    evaluate(time, inputs, outputs) { outputs[0] = this.#value; }
    step(step, outputs) { outputs[0] = this.#value; }
    accept() {}
    rollback() { void this.#value; }
  }
  module.exports = () => new Constant();`;
  expect((await run(box, { file: 'box.cjs' })).final['gain.u']).toBeCloseTo(-4, 9);
});

it.each(['inline', 'threads'])('heeds all that a module declares, %s', async (workers) => {
  const model = DECAY.replace(/step: [\d.]+/, 'step: 0.5');
  const plain = await run(changed(''), { model, workers });
  expect(plain.steps).toBeGreaterThan(2);
  expect(plain.final).toHaveProperty(['box.y']);
  expect((await run(changed('keepsSteps: true,'), { model, workers })).steps).toBe(2);
  const hidden = await run(changed(`unrecorded: ['y'],`), { model, workers });
  expect(hidden.final).not.toHaveProperty(['box.y']);
});

it('solves what a stiff module gets from the states of another more closely', async () => {
  const model = DECAY.replace(
    /^ {2}gain:.*$/m,
    '  gain: { inputs: [x], states: { u: 0 }, derivatives: { u: -x }, outputs: { u: u } }',
  );
  const errorWith = async (members) =>
    Math.abs((await run(changed(members), { model })).final['box.x'] - Math.cos(1));
  expect(await errorWith('isStiff: true,')).toBeLessThan((await errorWith('')) / 3);
});

it('steps a module without rollback once, and warns', async () => {
  const { final, warnings } = await run(changed('rollback: undefined,'));
  expect(final['box.x']).toBeCloseTo(Math.exp(-1), 1);
  expect(warnings).toEqual([expect.stringContaining('no rollback')]);
});

it('shortens a step that a module refuses, alike in every mode', async () => {
  const step = `if (end - start > 0.05) throw Object.assign(new Error('too long'), { name: 'StepRefused' });`;
  const inline = await run(integrator({ step }));
  expect(inline.rejected).toBeGreaterThan(0);
  expect(inline.final['box.x']).toBeCloseTo(Math.exp(-1), 5);
  for (const workers of ['threads', 'processes']) {
    const { final, integrations } = await run(integrator({ step }), { workers });
    expect([final, integrations]).toEqual([inline.final, inline.integrations]);
  }
});

it('keeps the result, and warns, if freeing a module fails', async () => {
  const box = changed('dispose() { process.exit(9); },');
  const folder = folderOf({ 'model.yaml': DECAY, 'box.mjs': box });
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning);
  const { status } = await runModel(await loadModel(join(folder, 'model.yaml')), { onWarning });
  expect(status).toBe('ok');
  expect(warnings).toEqual([expect.stringMatching(/'box' failed while it was freed.*status 9/)]);
});
