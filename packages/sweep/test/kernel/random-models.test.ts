import { runModel } from '@couplet/engine';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { lacks, runs } from '../../../../test/support/needs.js';
import { modelOf, sweep } from './support.js';

const coefficient = fc.integer({ min: -9, max: 9 }).map((tenths) => tenths / 10);

/** Smooth or continuous, and never steeper than 1, so that every loop has exactly one solution. */
const shape = fc.constantFrom(
  (x) => x,
  (x) => `sin(${x})`,
  (x) => `tanh(${x})`,
  (x) => `atan(${x})`,
  (x) => `exp(-(${x})^2)`,
  (x) => `sqrt(1 + (${x})^2)`,
  (x) => `log(1 + (${x})^2)`,
  (x) => `(${x} > 0 ? sin(${x}) : ${x})`,
  (x) => `${x} / (1 + p^2)`,
);
const term = fc.tuple(coefficient, shape, fc.constantFrom('x', 'y', 'a', 'b', 't', 'p'));
const formula = fc
  .array(term, { minLength: 2, maxLength: 3 })
  .map((terms) => terms.map(([factor, apply, name]) => `${factor} * ${apply(name)}`).join(' + '));

const system = fc.record({
  inputs: fc.constant(['a', 'b']),
  states: fc.record({ x: coefficient, y: fc.constant('p') }),
  derivatives: fc.record({ x: formula.map((sum) => `${sum} - x`), y: formula }),
  outputs: fc.record({ out: formula.map((sum) => `x + (${sum}) / 3`) }),
  integrator: fc.oneof(
    fc.record({ method: fc.constantFrom('dopri5', 'tsit5', 'bs3', 'rk4', 'rosenbrock') }),
    fc.constant({ method: 'rk4', step: 0.02 }),
  ),
});

const model = fc
  .tuple(
    fc.array(fc.tuple(system, fc.nat(), fc.nat()), { minLength: 1, maxLength: 5 }),
    fc.constantFrom(0, -0.7, 12.3),
    fc.constantFrom('predictive', 'predictive', 'ifosmondi', 'jacobi'),
  )
  .map(([parts, start, scheme]) => ({
    time: { start, stop: start + 1.02, step: 0.05 },
    parameters: { p: 1 },
    coupling: { scheme, tolerance: 1e-8 },
    systems: Object.fromEntries(parts.map(([content], i) => [`s${i}`, content])),
    connections: Object.fromEntries(
      parts.flatMap(([, a, b], i) => [
        [`s${i}.a`, `s${a % parts.length}.out`],
        [`s${i}.b`, `s${b % parts.length}.out`],
      ]),
    ),
  }));

function agreeOnRandomModels(backends, { seed, numRuns }) {
  const values = [-1.5, 0.3, 2];
  const property = fc.asyncProperty(model, async (content) => {
    const loaded = await modelOf(content);
    const finals = [];
    for (const p of values)
      finals.push((await runModel(loaded, { set: { p }, workers: 'inline' })).final);
    for (const backend of backends) {
      const result = await sweep(loaded, 'p', values, { backend });
      for (const [i, final] of finals.entries()) {
        for (const [name, value] of Object.entries(final).filter(([name]) => name !== 'time')) {
          expect(Math.abs(result.column(name)[i] - value)).toBeLessThan(
            1e-7 * (1 + Math.abs(value)),
          );
        }
      }
    }
  });
  return fc.assert(property, { seed, numRuns, endOnFailure: true });
}

it('js, wasm and a single run agree on random models', () =>
  agreeOnRandomModels(['js', 'wasm'], { seed: 2, numRuns: 25 }));

describe.skipIf(lacks('a C compiler', runs('cc', '--version')))('native', () => {
  it('agrees with a single run on random models', () =>
    agreeOnRandomModels(['native'], { seed: 3, numRuns: 3 }));
});
