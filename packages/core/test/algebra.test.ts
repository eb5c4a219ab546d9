import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { writeHermite } from '../src/coupling/hermite.js';
import { analyseLoops, groupSystems, inputSlope, inputValue } from '../src/index.js';
import { columnsOf, outputGrid } from '../src/internal.js';
import { solveOrder } from '../src/coupling/solve-order.js';
import { dispatch, dispatchSlope, wire } from '../src/coupling/wiring.js';
import { integrator, link, newton } from './support.js';

const SEEDED = { seed: 1, numRuns: 300 };
const number = fc.integer({ min: -1000, max: 1000 }).map((n) => n / 100);

describe('Hermite inputs', () => {
  it('reproduce any cubic from its ends, and any parabola without its start slope', () => {
    const size = fc.integer({ min: 1, max: 300 }).map((n) => n / 100);
    const coefficients = fc.tuple(number, number, number, number);
    const property = fc.property(coefficients, size, fc.boolean(), ([a, b, c, cube], h, isFree) => {
      const d = isFree ? 0 : cube;
      const value = (s) => a + b * s + c * s ** 2 + d * s ** 3;
      const slope = (s) => b + 2 * c * s + 3 * d * s ** 2;
      const step = { start: 7, end: 7 + h, inputs: new Float64Array(8) };
      const startSlope = isFree ? undefined : b;
      writeHermite(step.inputs, 1, h, {
        startValue: a,
        startSlope,
        endValue: value(h),
        endSlope: slope(h),
      });
      for (const s of [0, h / 3, h]) {
        expect(inputValue(step, 1, 7 + s)).toBeCloseTo(value(s), 9);
        expect(inputSlope(step, 1, 7 + s)).toBeCloseTo(slope(s), 9);
      }
    });
    fc.assert(property, SEEDED);
  });
});

const names = (prefix, count) => Array.from({ length: count }, (_, i) => prefix + i);

/** Systems with random ports and feed-through, and a random source for each input. */
const network = fc
  .tuple(
    fc.array(fc.tuple(fc.nat(3), fc.integer({ min: 1, max: 3 })), { minLength: 1, maxLength: 5 }),
    fc.infiniteStream(fc.nat()),
  )
  .map(([sizes, stream]) => {
    const draw = (count) => stream.next().value % count;
    const systems = sizes.map(([inputs, outputs], k) => ({
      name: `s${k}`,
      inputs: names('u', inputs),
      outputs: names('y', outputs),
      states: [],
      feedthrough: names('', outputs).map(() => [...Array(inputs).keys()].filter(() => draw(2))),
    }));
    const ports = (kind) =>
      systems.flatMap((s) => s[kind].map((name) => ({ system: s.name, name })));
    const outputs = ports('outputs');
    const connections = ports('inputs').map((input) => ({
      input,
      output: outputs[draw(outputs.length)],
      gain: 1 + draw(3),
      offset: draw(3),
    }));
    return { systems, outputs, connections };
  });

describe('the coupling algebra', () => {
  it('dispatches as the matrix Φ does, in whatever order connections are given', () => {
    const property = fc.property(network, ({ systems, outputs, connections }) => {
      const y = Float64Array.from(outputs, (_, i) => Math.sqrt(i + 2));
      const wiring = wire(systems, connections.toReversed());
      expect(wiring).toHaveLength(connections.length);
      for (const [j, { output, gain, offset }] of connections.entries()) {
        const product = outputs.reduce((sum, port, i) => sum + (port === output ? y[i] : 0), 0);
        expect(dispatch(wiring[j], y)).toBe(gain * product + offset);
        expect(dispatchSlope(wiring[j], y)).toBe(gain * product);
      }
    });
    fc.assert(property, SEEDED);
  });

  it('finds exactly the loops of the transitive closure, each after what it needs', () => {
    const property = fc.property(network, ({ systems, connections }) => {
      const wiring = wire(systems, connections);
      const reach = wiring.map(({ dependsOn }) => new Set(dependsOn));
      for (const set of reach) for (const i of set) for (const j of wiring[i].dependsOn) set.add(j);
      const found = new Set();
      for (const { direct, loops } of solveOrder(wiring)) {
        for (const input of direct) expect([...reach[input]].every((i) => found.has(i))).toBe(true);
        for (const loop of loops) {
          const open = [...reach[loop[0]]].filter((i) => !found.has(i));
          expect(open.sort((a, b) => a - b)).toEqual(loop);
          expect(loop.every((i) => reach[i].has(loop[0]))).toBe(true);
        }
        for (const input of [...direct, ...loops.flat()]) found.add(input);
      }
      expect(found.size).toBe(wiring.length);
    });
    fc.assert(property, SEEDED);
  });

  it.each([
    [[], 'the input a.u is not connected'],
    [[link('a', 'a'), link('a', 'a')], 'the input a.u has more than one source'],
    [[link('a', 'b')], 'there is no output b.y'],
    [[link('a', 'a'), link('b', 'a')], 'there is no input b.u'],
  ])('refuses connections that do not fit', (connections, message) => {
    expect(() => wire([{ name: 'a', ...integrator(0) }], connections)).toThrow(message);
  });

  it('gives the spectral radius of a loop', () => {
    const systems = { a: integrator(1, -3), b: integrator(1, 0.75), c: integrator(0, 50) };
    const connections = [link('a', 'b'), link('b', 'a'), link('c', 'a')];
    const time = { start: 0, stop: 1, step: 1 };
    const group = groupSystems(new Map(Object.entries(systems)));
    const { loops, spectralRadius } = analyseLoops(group, { connections, time, solver: newton });
    expect(loops).toEqual([connections.slice(0, 2)]);
    expect(spectralRadius).toBeCloseTo(1.5, 6);
  });
});

it('names states, then the outputs that are not states', () => {
  const systems = [
    { name: 'a', states: ['x'], outputs: ['x', 'y'] },
    { name: 'b', states: ['x'], outputs: ['y'] },
  ];
  expect(columnsOf(systems)).toEqual(['a.x', 'b.x', 'a.y', 'b.y']);
});

it('rounds grid times as people write them, and ends at the stop time', () => {
  const grid = outputGrid({ start: 0.1, stop: 0.75, step: 1 }, 0.1);
  const times = Array.from({ length: grid.count }, (_, i) => grid.at(i));
  expect(times).toEqual([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75]);
});
