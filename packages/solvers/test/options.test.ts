import { InputError } from '@couplet/core';
import { expect, it } from 'vitest';
import { createSolver, solve, SOLVERS } from '../src/index.js';

/** Every point at which a solver evaluates a hard problem, so that any change of course shows. */
function trace(solver, solverOptions) {
  const points = [];
  const F = (x) => {
    points.push(...x);
    return x.map((value, i) => Math.atan(2 * value - 1) + 0.3 * Math.sin(3 * x[(i + 1) % 8] + i));
  };
  solve(F, [5, -4, 3, 0, 1, -6, 2, 8], { solver, solverOptions });
  return points;
}

const DIFFERENCE = { restart_type: 'difference' };
const PERIODIC = { restart_type: 'periodic', restart: 4 };

it.each([
  ['quasi-newton', { form: 'limited' }],
  ['quasi-newton', { m: 1 }, { form: 'limited' }],
  ['quasi-newton', { filter: 0.9 }, { form: 'limited' }],
  ['newtonls', { type: 'basic' }],
  ['newtonls', { order: 1 }],
  ['newtonls', { order: 2 }],
  ['newtonls', { alpha: 0.45 }],
  ['newtonls', { maxstep: 1 }],
  ['newtonls', { minlambda: 0.9 }],
  ['newtonls', { damping: 0.5 }],
  ['newtonls', { max_it: 0 }],
  ['newtonls', { ksp_rtol: 0.5 }],
  ['newtonls', { ksp_max_it: 2 }],
  ['newtonls', { ksp_gmres_restart: 2 }],
  ['newtonls', { mat_mffd_err: 1e-4 }],
  ['anderson', { m: 2 }],
  ['anderson', { beta: 0.5 }],
  ['anderson', DIFFERENCE],
  ['anderson', { restart_it: 1 }, DIFFERENCE],
  ['anderson', { restart: 2 }, PERIODIC],
  ['anderson', { divtol: 1e-3 }],
  ['ngmres', { select_type: 'none' }],
  ['ngmres', PERIODIC],
  ['ngmres', { candidate: true }],
  ['ngmres', { approxfunc: true }],
  ['ngmres', { m: 2 }],
  ['ngmres', { gammaA: 0.1 }],
  ['ngmres', { gammaC: 0.1 }],
  ['ngmres', { epsilonB: 100 }],
  ['ngmres', { deltaB: 0.01 }, { epsilonB: 100 }],
  ['ngmres', { restart_fm_rise: true }, { damping: 3, restart_it: 1 }],
  ['ngmres-ls', { damping: 0.5 }],
  ['ngmres-ls', { max_it: 3 }],
  ['ngmres-ls', { ltol: 0.5 }, { max_it: 3 }],
  ['ngmres-ls', { minlambda: 0.99 }],
  ['ngmres-ls', { maxstep: 0.1 }],
  ['fixed-point', { damping: 0.5 }],
])('%s heeds %j', (solver, option, base = {}) => {
  expect(trace(solver, { ...base, ...option })).not.toEqual(trace(solver, base));
});

it("reads options as the paper's appendix and PETSc write them", () => {
  const asPrinted = { select_type: 'LINESEARCH', candidate: 'FALSE', snes_ngmres_m: '5' };
  expect(trace('ngmres', asPrinted)).toEqual(trace('ngmres-ls', { m: 5 }));
});

it.each(SOLVERS)('%s refuses an unknown option, and lists its own', (solver) => {
  for (const name of ['depth', 'constructor', '__proto__']) {
    const create = () => createSolver(solver, { [name]: 1 });
    expect(create).toThrow(InputError);
    expect(create).toThrow(new RegExp(`no option "${name}".*max_iterations`));
  }
});

it.each([
  [{ m: 0 }, /m .*whole number from 1/],
  [{ m: 2.5 }, /whole number/],
  [{ m: true }, /whole number/],
  [{ max_iterations: '' }, /whole number/],
  [{ gammaA: 'big' }, /above 0, not "big"/],
  [{ candidate: 'maybe' }, /true or false/],
  [{ restart_type: 'often' }, /none, periodic, difference/],
])('refuses the value in %j', (options, message) => {
  expect(() => createSolver('ngmres', options)).toThrow(message);
});

it('refuses a dense matrix that would not fit', () => {
  expect(() => createSolver('quasi-newton', { form: 'dense' }).open(1e5)).toThrow(InputError);
});
