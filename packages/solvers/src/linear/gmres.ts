import type { VectorBlock, VectorKernels } from '../kernels/kernels.js';
import { addScaled, copyInto, norm, scaleInto, setToZero } from '../vectors.js';

/** Writes A × vector, and says whether it could. */
export type LinearOperator = (vector: Float64Array, product: Float64Array) => boolean;

/** When GMRES restarts and stops. The names are PETSc's. */
export interface GmresRules {
  readonly ksp_gmres_restart: number;
  readonly ksp_rtol: number;
  readonly ksp_max_it: number;
}

/** A cycle that leaves more of the residual than this is not worth another. */
const USEFUL_CYCLE = 0.99;
/** Gram-Schmidt is repeated where it leaves less of a vector than this. */
const CANCELLATION = 0.1;

/**
 * Restarted GMRES, orthogonalising in block operations. Saad and Schultz, "GMRES: a generalized
 * minimal residual algorithm for solving nonsymmetric linear systems", SIAM J. Sci. Stat. Comput. 7,
 * 1986.
 */
export class Gmres {
  private readonly basis: VectorBlock;
  private readonly dimension: number;
  private readonly vector: Float64Array;
  private readonly product: Float64Array;
  private readonly coefficients: Float64Array;
  /** The columns of the Hessenberg matrix, made triangular by the rotations. */
  private readonly columns: Float64Array[];
  private readonly cosines: Float64Array;
  private readonly sines: Float64Array;
  private readonly rotatedResidual: Float64Array;
  private productsLeft = 0;

  constructor(
    size: number,
    private readonly rules: GmresRules,
    private readonly kernels: VectorKernels,
  ) {
    const dimension = (this.dimension = Math.min(size, rules.ksp_gmres_restart));
    this.basis = kernels.createBlock(size);
    this.vector = new Float64Array(size);
    this.product = new Float64Array(size);
    this.coefficients = new Float64Array(dimension);
    this.columns = Array.from({ length: dimension }, (_, k) => new Float64Array(k + 1));
    this.cosines = new Float64Array(dimension);
    this.sines = new Float64Array(dimension);
    this.rotatedResidual = new Float64Array(dimension + 1);
  }

  /** Solves A × solution = b as well as it can, and returns ‖b − A × solution‖ / ‖b‖. */
  solve(operator: LinearOperator, b: Float64Array, solution: Float64Array): number {
    const normOfB = norm(b);
    const target = this.rules.ksp_rtol * normOfB;
    this.productsLeft = this.rules.ksp_max_it;
    setToZero(solution);
    copyInto(this.vector, b);
    let left = normOfB;
    while (left > target) {
      const estimate = this.cycle(operator, left, target, solution);
      if (estimate <= target || this.productsLeft <= 0 || !operator(solution, this.product)) {
        return estimate / normOfB;
      }
      addScaled(this.vector, b, -1, this.product);
      const before = left;
      left = norm(this.vector);
      if (left > USEFUL_CYCLE * before) break;
    }
    return left / normOfB;
  }

  dispose(): void {
    this.basis.dispose();
  }

  /** Improves the solution from the residual in `vector`, and estimates what is left of it. */
  private cycle(
    operator: LinearOperator,
    residualNorm: number,
    target: number,
    solution: Float64Array,
  ): number {
    const { vector, product, rotatedResidual } = this;
    scaleInto(vector, 1 / residualNorm, vector);
    rotatedResidual[0] = residualNorm;
    let count = 0;
    while (count < this.dimension && this.productsLeft-- > 0 && operator(vector, product)) {
      this.basis.set(count, vector);
      const fullLength = norm(product);
      const newLength = this.orthogonalise(count, fullLength);
      const negligible = 8 * this.kernels.epsilon * fullLength;
      if (!this.rotate(count, newLength, negligible)) break;
      count++;
      if (Math.abs(rotatedResidual[count]) <= target || newLength <= negligible) break;
      scaleInto(vector, 1 / newLength, product);
    }
    this.backSubstitute(count);
    this.basis.addCombination(this.coefficients, count, solution);
    return Math.abs(rotatedResidual[count]);
  }

  /** Takes the basis out of `product`, into column k, and returns the length of the rest. */
  private orthogonalise(k: number, fullLength: number): number {
    const { coefficients, product } = this;
    const column = this.columns[k];
    setToZero(column);
    let length = fullLength;
    for (let pass = 0; pass < 2; pass++) {
      this.basis.dots(product, k + 1, coefficients);
      addScaled(column, column, 1, coefficients);
      scaleInto(coefficients, -1, coefficients);
      this.basis.addCombination(coefficients, k + 1, product);
      length = norm(product);
      if (length > CANCELLATION * fullLength) break;
    }
    return length;
  }

  /** Rotates away the entry below column k. False if the column depends on those before. */
  private rotate(k: number, below: number, negligible: number): boolean {
    const { cosines, sines, rotatedResidual } = this;
    const column = this.columns[k];
    for (let i = 0; i < k; i++) {
      const upper = cosines[i] * column[i] + sines[i] * column[i + 1];
      column[i + 1] = cosines[i] * column[i + 1] - sines[i] * column[i];
      column[i] = upper;
    }
    const diagonal = Math.hypot(column[k], below);
    if (!(diagonal > negligible)) return false;
    cosines[k] = column[k] / diagonal;
    sines[k] = below / diagonal;
    column[k] = diagonal;
    rotatedResidual[k + 1] = -sines[k] * rotatedResidual[k];
    rotatedResidual[k] *= cosines[k];
    return true;
  }

  private backSubstitute(count: number): void {
    const { coefficients, columns } = this;
    for (let i = count - 1; i >= 0; i--) {
      let sum = this.rotatedResidual[i];
      for (let k = i + 1; k < count; k++) sum -= columns[k][i] * coefficients[k];
      coefficients[i] = sum / columns[i][i];
    }
  }
}
