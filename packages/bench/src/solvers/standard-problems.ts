/** A test problem F(x) = 0 with its usual first guess. `peers/standard-petsc.c` has the same. */
export interface StandardProblem {
  readonly name: string;
  readonly guess: Float64Array;
  residual(x: Float64Array, f: Float64Array): void;
}

export const rosenbrock: StandardProblem = {
  name: 'rosenbrock',
  guess: Float64Array.of(-1.2, 1),
  residual([a, b], f) {
    f.set([1 - a, 10 * (b - a * a)]);
  },
};

/** Its Jacobian is singular at the root, which is 0. */
const powellSingular: StandardProblem = {
  name: 'powell-singular',
  guess: Float64Array.of(3, -1, 0, 1),
  residual([a, b, c, d], f) {
    f.set([a + 10 * b, Math.sqrt(5) * (c - d), (b - 2 * c) ** 2, Math.sqrt(10) * (a - d) ** 2]);
  },
};

function broydenTridiagonal(size: number): StandardProblem {
  return {
    name: 'broyden-tridiagonal',
    guess: new Float64Array(size).fill(-1),
    residual(x, f) {
      for (let i = 0; i < size; i++) {
        const left = i > 0 ? x[i - 1] : 0;
        const right = i < size - 1 ? x[i + 1] : 0;
        f[i] = (3 - 2 * x[i]) * x[i] - left - 2 * right + 1;
      }
    },
  };
}

/** Chandrasekhar's H-equation of radiative transfer, by the midpoint rule. */
function chandrasekhar(size: number, albedo: number): StandardProblem {
  return {
    name: 'chandrasekhar',
    guess: new Float64Array(size).fill(1),
    residual(x, f) {
      for (let i = 0; i < size; i++) {
        let sum = 0;
        for (let j = 0; j < size; j++) sum += ((i + 0.5) * x[j]) / (i + j + 1);
        f[i] = x[i] - 1 / (1 - (albedo * sum) / (2 * size));
      }
    },
  };
}

/** −Δu = λ exp(u) on the unit square, with u = 0 on its edge, divided by the stencil's centre. */
function bratu(side: number, lambda: number): StandardProblem {
  const source = lambda / (side + 1) ** 2;
  return {
    name: 'bratu',
    guess: new Float64Array(side * side),
    residual(u, f) {
      for (let i = 0; i < u.length; i++) {
        const across = (i % side > 0 ? u[i - 1] : 0) + (i % side < side - 1 ? u[i + 1] : 0);
        const along = (i >= side ? u[i - side] : 0) + (i + side < u.length ? u[i + side] : 0);
        f[i] = u[i] - (across + along + source * Math.exp(u[i])) / 4;
      }
    },
  };
}

export const STANDARD_PROBLEMS: readonly StandardProblem[] = [
  rosenbrock,
  powellSingular,
  broydenTridiagonal(100),
  chandrasekhar(100, 0.9),
  bratu(32, 6),
];
