/** Numbered vectors of one length, stored wherever a back end computes on them fastest. */
export interface VectorBlock {
  /** Stores a copy of a vector. Slots are first filled in rising order. */
  set(slot: number, vector: Float64Array): void;
  /** Writes the inner products of `vector` with the first `count` slots. */
  dots(vector: Float64Array, count: number, products: Float64Array): void;
  /** Adds a linear combination of the first `count` slots to `sum`. */
  addCombination(coefficients: Float64Array, count: number, sum: Float64Array): void;
  /** Frees the storage. */
  dispose(): void;
}

/** Where solvers keep their Krylov bases and histories. Iterates and residuals stay in float64. */
export interface VectorKernels {
  /** The back end that really runs, such as `float64` or `tfjs-wasm`. */
  readonly name: string;
  /** The relative rounding error of a stored number. */
  readonly epsilon: number;
  /** An empty block for vectors of `size` numbers. */
  createBlock(size: number): VectorBlock;
}
