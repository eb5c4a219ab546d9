import { SCHEMES, type SolverOptions } from '@couplet/core';
import { dirname } from 'node:path';
import { locateSolver, readOptionValue } from '../input/solver-text.js';
import { KERNELS, KEYS } from '../keys.js';
import type { CouplingSpec } from '../model.js';
import type { Entry } from './entry.js';
import { readNumber, readPositive } from './values.js';

/** Reads the model's defaults for the coupling. */
export function readCoupling(coupling: Entry | undefined): CouplingSpec {
  const fields = coupling?.fields(KEYS.coupling) ?? {};
  const { scheme, solver, kernels, tolerance, atol, rtol, accuracy } = fields;
  const options = fields['solver-options'];
  return {
    ...(scheme && { scheme: scheme.choice('scheme', SCHEMES) }),
    ...(solver && { solver: locateSolver(solver.text(), dirname(solver.place.file)) }),
    ...(options && { solverOptions: readSolverOptions(options) }),
    ...(kernels && { kernels: kernels.choice('kernels', KERNELS) }),
    ...(tolerance && { tolerance: readPositive(tolerance) }),
    ...(atol && { atol: readNotNegative(atol) }),
    ...(rtol && { rtol: readNotNegative(rtol) }),
    ...(accuracy && readAccuracy(accuracy)),
  };
}

function readAccuracy(entry: Entry): CouplingSpec {
  const isOff = entry.text('a number or off').trim() === 'off';
  return isOff ? { errorControl: false } : { accuracy: readPositive(entry) };
}

function readSolverOptions(options: Entry): SolverOptions {
  return Object.fromEntries(
    options.entries().map((entry) => [entry.name, readOptionValue(entry.text('a value'))]),
  );
}

function readNotNegative(entry: Entry): number {
  const value = readNumber(entry);
  return value >= 0 ? value : entry.failAt(0, `${entry.label} must not be negative.`);
}
