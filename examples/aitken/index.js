// Fixed-point iteration with Aitken's dynamic relaxation, as a Couplet solver.
// It imports nothing: a solver is a plain object.

const DEFAULTS = { omega: 0.5, max_iterations: 200 };

/** @type {import('@couplet/core').SolverFactory} */
export default function aitken(options = {}) {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(DEFAULTS, name)) {
      throw new Error(`no option "${name}". The options: ${Object.keys(DEFAULTS).join(', ')}.`);
    }
    if (!(Number.isFinite(value) && value > 0)) throw new Error(`${name} must be above 0.`);
  }
  const settings = { ...DEFAULTS, ...options };
  return {
    name: 'aitken',
    open: () => ({ solve: (problem, x) => relax(problem, x, settings) }),
  };
}

/** Improves `x` in place, and says why it stopped. */
function relax(problem, x, settings) {
  const residual = new Float64Array(x.length);
  const previous = new Float64Array(x.length);
  let omega = settings.omega;
  for (let iterations = 0; ; iterations++) {
    problem.residual(x, residual);
    const norm = Math.sqrt(residual.reduce((sum, value) => sum + value * value, 0));
    problem.monitor?.(iterations, norm);
    if (!Number.isFinite(norm)) return { reason: 'non-finite-residual', iterations };
    if (problem.converged(x, residual)) return { reason: 'converged', iterations };
    if (iterations >= settings.max_iterations) return { reason: 'max-iterations', iterations };

    if (iterations > 0) omega *= secantFactor(previous, residual);
    if (!Number.isFinite(omega) || omega === 0) return { reason: 'stagnated', iterations };
    for (let i = 0; i < x.length; i++) x[i] -= omega * residual[i];
    previous.set(residual);
  }
}

/** The multiple of the last step that would have left the least residual, were F linear. */
function secantFactor(previous, residual) {
  let along = 0;
  let squares = 0;
  for (let i = 0; i < residual.length; i++) {
    const change = residual[i] - previous[i];
    along -= previous[i] * change;
    squares += change * change;
  }
  return along / squares;
}
