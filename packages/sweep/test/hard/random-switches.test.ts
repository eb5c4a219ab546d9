import { runModel } from '@couplet/engine';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { modelOf, sweep } from '../kernel/support.js';

const STOP = 2;
const REFERENCE_STEPS = 400_000;

const tenths = (min, max) => fc.integer({ min, max }).map((count) => count / 10);

/** Each switch as a formula and as a function. */
const SWITCHES = [
  [(u) => `sign(${u})`, Math.sign],
  [(u) => `abs(${u})`, Math.abs],
  [(u) => `(${u} > 0)`, (u) => Number(u > 0)],
  [(u) => `(${u} < 0 ? 1 : -(${u}))`, (u) => (u < 0 ? 1 : -u)],
  [(u) => `max(${u}, 0)`, (u) => Math.max(u, 0)],
  [(u) => `min(${u}, 0.2)`, (u) => Math.min(u, 0.2)],
  [(u) => `floor(3 * (${u})) / 3`, (u) => Math.floor(3 * u) / 3],
  [(u) => `(abs(${u}) < 0.05)`, (u) => Number(Math.abs(u) < 0.05)],
];
const switched = fc.record({
  kind: fc.nat(SWITCHES.length - 1),
  gain: tenths(-9, 9),
  offset: tenths(-4, 4).map((offset) => offset + 0.013),
});
const textOf = ({ kind, gain, offset }, u) => `${gain} * ${SWITCHES[kind][0](`${u} - ${offset}`)}`;
const valueOf = ({ kind, gain, offset }, u) => gain * SWITCHES[kind][1](u - offset);

/** An oscillator in a ring, with a switch on its state, one on its input, and one in its output. */
const oscillator = fc.record({
  x: tenths(5, 10),
  stiffness: fc.integer({ min: 6, max: 30 }),
  onState: switched,
  onInput: switched,
  inOutput: switched,
});

const before = (index, ring) => (index + ring.length - 1) % ring.length;

function modelFor(ring) {
  const systems = ring.map(({ x, stiffness, onState, onInput, inOutput }) => ({
    inputs: ['u'],
    states: { x, v: 'p' },
    derivatives: {
      x: 'v',
      v: `-${stiffness} * x + ${textOf(onState, 'x')} + ${textOf(onInput, 'u')}`,
    },
    outputs: { y: `x + ${textOf(inOutput, 'x')}` },
  }));
  return modelOf({
    time: { stop: STOP, step: 0.5 },
    parameters: { p: 1 },
    systems: Object.fromEntries(systems.map((system, i) => [`s${i}`, system])),
    connections: Object.fromEntries(ring.map((_, i) => [`s${i}.u`, `s${before(i, ring)}.y`])),
  });
}

/** The uncut equations by Verlet's method, in steps so short that the switches need no care. */
function finalPositions(ring) {
  const step = STOP / REFERENCE_STEPS;
  const v = ring.map(() => 1);
  const x = ring.map((one) => one.x + step / 2);
  for (let count = 0; count < REFERENCE_STEPS; count++) {
    for (let i = 0; i < ring.length; i++) {
      const { stiffness, onState, onInput } = ring[i];
      const source = before(i, ring);
      const u = x[source] + valueOf(ring[source].inOutput, x[source]);
      v[i] += step * (valueOf(onState, x[i]) + valueOf(onInput, u) - stiffness * x[i]);
    }
    for (let i = 0; i < ring.length; i++) x[i] += step * v[i];
  }
  return x.map((position, i) => position - (step / 2) * v[i]);
}

it('random switched models agree with their uncut equations', { timeout: 300_000 }, () => {
  const rings = fc.array(oscillator, { minLength: 2, maxLength: 3 });
  const property = fc.asyncProperty(rings, async (ring) => {
    const model = await modelFor(ring);
    const run = await runModel(model, { workers: 'inline' });
    const swept = await sweep(model, 'p', [0.5, 1], { rerun: false });
    expect([...run.warnings, ...swept.summary.warnings]).toEqual([]);
    for (const [i, position] of finalPositions(ring).entries()) {
      expect(Math.abs(run.final[`s${i}.x`] - position)).toBeLessThan(1e-4);
      expect(Math.abs(swept.column(`s${i}.x`)[1] - position)).toBeLessThan(1e-4);
    }
  });
  return fc.assert(property, {
    seed: 12,
    numRuns: 20,
    endOnFailure: true,
  });
});
