import {
  ExpressionError,
  isName,
  parseExpression,
  RESERVED_NAMES,
  symbolsOf,
} from '@couplet/compiler';
import type { Expression } from '@couplet/compiler';
import { emitJs, emitWasm, loadCode } from '@couplet/compiler/internal/lanes';
import { SCALAR_TARGET, VECTOR_TARGET, type Kernel } from '@couplet/compiler/internal/lanes';
import type { IntegratorOptions } from '../ode.js';
import { checkOptions } from '../options.js';
import { ensembleProgram, FIELD, type EnsembleSpec } from './ensemble-program.js';
import { TIME } from './time-terms.js';

/** One ODE, to be solved for many parameter sets and start states. */
export interface EnsembleProblem extends IntegratorOptions {
  /** Each state's name and its derivative, as a formula of the states, the parameters and `t`. */
  readonly derivatives: Readonly<Record<string, string>>;
  /** The names of the numbers that each case brings. */
  readonly parameters?: readonly string[];
  /** The start time, then the rising times at which the states are wanted. */
  readonly times: ArrayLike<number>;
  /** Default: `wasm`, which uses SIMD. */
  readonly backend?: 'wasm' | 'js';
}

/** The cases to solve. Each array holds case after case. */
export interface EnsembleCases {
  /** The start states, in the order of `derivatives`. */
  readonly initial: Float64Array;
  readonly parameters?: Float64Array;
}

/** The outcome of every case. */
export interface EnsembleSolution {
  /** For each case and each time after the first, the states. NaN from where a case failed. */
  readonly states: Float64Array;
  /** Indices into `ENSEMBLE_STATUSES`: 0 where the case is done. */
  readonly status: Uint8Array;
  readonly steps: Uint32Array;
}

/** A compiled ODE. */
export interface Ensemble {
  /** A case's result does not depend on the other cases. */
  solve(cases: EnsembleCases): EnsembleSolution;
}

/** The numbers that the kernel takes and gives at a time, which bounds its memory. */
const BATCH_NUMBERS = 1 << 18;

function parseDerivative(state: string, text: string, names: readonly string[]): Expression {
  try {
    const expression = parseExpression(text);
    const unknown = [...symbolsOf(expression)].find(
      (name) => name !== TIME && !names.includes(name),
    );
    if (unknown === undefined) return expression;
    throw new RangeError(`The derivative of ${state} has the unknown name "${unknown}"`);
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    throw new RangeError(`In the derivative of ${state}: ${error.message}`, { cause: error });
  }
}

function checkProblem(problem: EnsembleProblem): EnsembleSpec {
  const { method, tolerance, step } = checkOptions(problem);
  const { parameters = [] } = problem;
  const states = Object.keys(problem.derivatives);
  const names = [...states, ...parameters];
  if (states.length === 0) throw new RangeError('An ensemble needs at least one state');
  for (const [index, name] of names.entries()) {
    if (!isName(name) || RESERVED_NAMES.has(name) || names.indexOf(name) !== index) {
      throw new RangeError(`"${name}" is not a name, is reserved, or stands twice`);
    }
  }
  const times = Float64Array.from(problem.times);
  const rises = times.every((time, i) => Number.isFinite(time) && !(time <= times[i - 1]));
  if (times.length < 2 || !rises) throw new RangeError('Give at least two finite, rising times');
  const derivatives = states.map((name) => parseDerivative(name, problem.derivatives[name], names));
  const accuracy = { ...tolerance, largestStep: step };
  return { states, derivatives, parameters, times, method, accuracy };
}

function countCases(spec: EnsembleSpec, initial: Float64Array, parameters: Float64Array): number {
  const count = initial.length / spec.states.length;
  if (!Number.isInteger(count)) {
    throw new RangeError(
      `Give ${spec.states.length} start values a case, not ${initial.length} in all`,
    );
  }
  const expected = count * spec.parameters.length;
  if (parameters.length !== expected) {
    throw new RangeError(`${count} cases need ${expected} parameters, not ${parameters.length}`);
  }
  return count;
}

function solve(spec: EnsembleSpec, kernel: Kernel, cases: EnsembleCases): EnsembleSolution {
  const { initial, parameters = new Float64Array() } = cases;
  const count = countCases(spec, initial, parameters);
  const size = spec.states.length;
  const given = spec.parameters.length;
  const kept = size * (spec.times.length - 1);
  const batch = Math.ceil(BATCH_NUMBERS / (given + size + kept));
  const inputs = new Float64Array(Math.min(batch, count) * (given + size));
  const states = new Float64Array(count * kept);
  const status = new Uint8Array(count);
  const steps = new Uint32Array(count);

  for (let first = 0; first < count; first += batch) {
    const end = Math.min(first + batch, count);
    for (let index = first, at = 0; index < end; index++) {
      for (let i = 0; i < given; i++) inputs[at++] = parameters[index * given + i];
      for (let i = 0; i < size; i++) inputs[at++] = initial[index * size + i];
    }
    const outputs = kernel.run(inputs, end - first);
    for (let index = first, at = 0; index < end; index++, at += FIELD.states + kept) {
      status[index] = outputs[at + FIELD.status];
      steps[index] = outputs[at + FIELD.steps];
      for (let i = 0; i < kept; i++) states[index * kept + i] = outputs[at + FIELD.states + i];
      if (status[index] === 0) continue;
      const rowsReached = spec.times
        .slice(1, -1)
        .filter((t) => t <= outputs[at + FIELD.time]).length;
      states.fill(NaN, index * kept + rowsReached * size, (index + 1) * kept);
    }
  }
  return { states, status, steps };
}

/**
 * Compiles an ODE and its integrator into one kernel, which solves many cases side by side, each
 * with its own steps. Rejects with a `RangeError` if the problem makes no sense.
 */
export async function compileEnsemble(problem: EnsembleProblem): Promise<Ensemble> {
  const spec = checkProblem(problem);
  const { backend = 'wasm' } = problem;
  if (backend !== 'wasm' && backend !== 'js') {
    throw new RangeError(`Unknown back end "${String(backend)}"; choose wasm or js`);
  }
  const kernel = await loadCode(
    backend === 'js'
      ? emitJs(ensembleProgram(spec, SCALAR_TARGET))
      : await emitWasm(ensembleProgram(spec, VECTOR_TARGET)),
  );
  return { solve: (cases) => solve(spec, kernel, cases) };
}
