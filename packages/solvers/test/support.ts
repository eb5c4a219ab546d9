/** A seeded source of numbers in (0, 1). */
export function randomNumbers(seed) {
  return () => (seed = (seed * 48271) % 2147483647) / 2147483647;
}

/** A problem with Couplet's test by component, which counts its evaluations. */
export function counted(residual, tolerance, more = {}) {
  const problem = {
    evaluations: 0,
    residual(x, f) {
      problem.evaluations++;
      residual(x, f);
    },
    converged: (x, f) => f.every((value, i) => Math.abs(value) <= tolerance * (1 + Math.abs(x[i]))),
    ...more,
  };
  return problem;
}

/** A nonlinear ring, each unknown tied to its neighbours, made to have the given root. */
export function ringWithRoot(root, left, right) {
  const size = root.length;
  return (x, f) => {
    for (let i = 0; i < size; i++) {
      const [before, after] = [(i + size - 1) % size, (i + 1) % size];
      const error = x[i] - root[i];
      const pull = left * (x[before] - root[before]) + right * (x[after] - root[after]);
      f[i] = error + 0.02 * error * error * error - pull;
    }
  };
}

export function wave(size, phase = 0) {
  return Float64Array.from({ length: size }, (_, i) => Math.sin(i * i + phase));
}

export function largestGap(a, b) {
  return a.reduce((largest, value, i) => Math.max(largest, Math.abs(value - b[i])), 0);
}
