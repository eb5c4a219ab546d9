import fc from 'fast-check';
import { expect, it } from 'vitest';
import { float64Kernels } from '../src/index.js';
import { backtrack } from '../src/line-search.js';
import { BandMatrix } from '../src/linear/band-matrix.js';
import { Gmres } from '../src/linear/gmres.js';
import { SecantHistory } from '../src/linear/secant-history.js';
import { analyseSparsity } from '../src/linear/sparsity.js';
import { largestGap, randomNumbers, wave } from './support.js';

/** A matrix as [row, column, value] entries. Its large entries are off the diagonal. */
function randomMatrix(size, seed) {
  const random = randomNumbers(seed);
  const shift = Math.floor(random() * size);
  return Array.from({ length: size }, (_, row) => [
    [row, (row + shift) % size, 4],
    [row, Math.floor(random() * size), 2 * random() - 1],
    [row, Math.floor(random() * size), 2 * random() - 1],
  ]).flat();
}

function times(entries, vector) {
  const product = new Float64Array(vector.length);
  for (const [row, column, value] of entries) product[row] += value * vector[column];
  return product;
}

function forRandomMatrices(check) {
  const cases = [fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1e3, max: 1e9 })];
  const property = fc.property(...cases, (size, seed) => check(randomMatrix(size, seed), size));
  fc.assert(property, { seed: 1, numRuns: 100 });
}

it('groups only columns that share no row, and factorises within the band', () => {
  forRandomMatrices((entries, size) => {
    const dependencies = Array.from({ length: size }, () => []);
    for (const [row, column] of entries) dependencies[row].push(column);
    const { band, groups, rowsOf } = analyseSparsity(dependencies, size);
    expect(groups.flat().sort((a, b) => a - b)).toEqual([...dependencies.keys()]);
    for (const rows of groups.map((group) => group.flatMap((column) => rowsOf[column]))) {
      expect(new Set(rows).size).toBe(rows.length);
    }

    const matrix = new BandMatrix(band);
    for (const entry of entries) matrix.add(...entry);
    expect(matrix.factorise()).toBe(true);
    const solution = times(entries, wave(size));
    matrix.solve(solution);
    expect(largestGap(solution, wave(size))).toBeLessThan(1e-12);
  });
});

it('finds the band of a chain that is numbered out of order', () => {
  const size = 1001;
  const dependencies = Array.from({ length: size }, (_, i) => (i ? [(i + 400) % size] : []));
  expect(analyseSparsity(dependencies, size).band.reach).toBe(1);
});

it('solves linear systems by GMRES', () => {
  forRandomMatrices((entries, size) => {
    const rules = { ksp_gmres_restart: 40, ksp_rtol: 1e-10, ksp_max_it: 100 };
    const solution = new Float64Array(size);
    const operator = (vector, product) => (product.set(times(entries, vector)), true);
    const b = times(entries, wave(size, 1));
    expect(new Gmres(size, rules, float64Kernels).solve(operator, b, solution)).toBeLessThan(1e-10);
    expect(largestGap(solution, wave(size, 1))).toBeLessThan(1e-8);
  });
});

it('lets the newer of two parallel secant pairs overrule the older', () => {
  const history = new SecantHistory(2, { capacity: 5, novelty: 0, prune: false }, float64Kernels);
  history.add(Float64Array.of(0, 1), Float64Array.of(0, 4));
  history.add(Float64Array.of(9, 9), Float64Array.of(1, 0));
  history.add(Float64Array.of(1, 0), Float64Array.of(2, 0));
  expect(history.add(Float64Array.of(1, 1), Float64Array.of(0, 0))).toBe(false);
  const [x, f] = [new Float64Array(2), Float64Array.of(6, 8)];
  history.cancel(x, f);
  expect([...x, ...f]).toEqual([-3, -2, 0, 0]);
});

it('backtracks to the minimum of a parabola, and then of a cubic', () => {
  const rules = { alpha: 1e-4, order: 3, minlambda: 1e-12, max_it: 40 };
  expect(backtrack((t) => 1 - 2 * t + 4 * t * t, -2, 1, rules)).toBeCloseTo(0.25, 12);
  const cubic = (t) => 1 - 2 * t + 2000 * t ** 3;
  expect(backtrack(cubic, -2, 1, rules)).toBeCloseTo(Math.sqrt(1 / 3000), 12);
  expect(backtrack((t) => 1 + t, -2, 1, rules)).toBeUndefined();
});
