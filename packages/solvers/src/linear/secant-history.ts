import type { VectorBlock, VectorKernels } from '../kernels/kernels.js';
import { norm, scaleInto, setToZero } from '../vectors.js';

/** How many pairs to keep, and which to leave out. */
export interface HistoryRules {
  readonly capacity: number;
  /** A pair is left out unless this share of its change in F is new beside the newer pairs. */
  readonly novelty: number;
  /** Whether a pair that is left out is also dropped, which makes room for others. */
  readonly prune: boolean;
}

/**
 * The latest pairs of a step and the change in F that it made, and least squares over them. The
 * factorisation runs from the newest pair to the oldest and leaves out what adds nothing, so it
 * reveals rank, and fresh information overrules stale.
 */
export class SecantHistory {
  private readonly steps: VectorBlock;
  /** Each of length one. Its step is scaled along. */
  private readonly changes: VectorBlock;
  /** The slots in use, newest first. */
  private readonly order: Int32Array;
  private pairCount = 0;
  private readonly freeSlots: Int32Array;
  private freeCount = 0;
  /** The slots of the pairs in the last factorisation. */
  private readonly kept: Int32Array;
  private slotCount = 0;
  /** These get a row with each slot's first use, since most sessions need only a few. */
  private readonly gram: Float64Array[] = [];
  private readonly cholesky: Float64Array[] = [];
  private readonly leastPivot: number;
  private readonly coefficients: Float64Array;
  private readonly projection: Float64Array;
  private readonly scratch: Float64Array;

  constructor(
    private readonly size: number,
    private readonly rules: HistoryRules,
    kernels: VectorKernels,
  ) {
    const { capacity } = rules;
    this.order = new Int32Array(capacity);
    this.freeSlots = new Int32Array(capacity);
    this.kept = new Int32Array(capacity);
    this.steps = kernels.createBlock(size);
    this.changes = kernels.createBlock(size);
    this.leastPivot = Math.max(rules.novelty ** 2, 64 * kernels.epsilon);
    this.coefficients = new Float64Array(capacity);
    this.projection = new Float64Array(capacity);
    this.scratch = new Float64Array(size);
  }

  /** Adds a pair, in place of the oldest if need be. False if it says nothing, and is ignored. */
  add(step: Float64Array, change: Float64Array): boolean {
    const length = norm(change);
    const gain = norm(step) / length;
    // The bound keeps a scaled step within the range of float32.
    if (!(length > 1e-300 && length < Infinity && gain < 1e30)) return false;
    const slot = this.takeSlot();
    this.store(slot, step, change, length);
    for (let i = this.pairCount++; i > 0; i--) this.order[i] = this.order[i - 1];
    this.order[0] = slot;
    return true;
  }

  dropNewest(): void {
    const { order } = this;
    this.freeSlots[this.freeCount++] = order[0];
    this.pairCount--;
    for (let i = 0; i < this.pairCount; i++) order[i] = order[i + 1];
  }

  clear(): void {
    this.pairCount = this.freeCount = this.slotCount = 0;
  }

  /**
   * Finds the combination of pairs that cancels most of the residual `f`, and applies it: its
   * steps are added to `x`, and its changes to `f`.
   */
  cancel(x: Float64Array, f: Float64Array): void {
    if (this.pairCount === 0) return;
    const { coefficients, projection, cholesky, slotCount, kept } = this;
    const rank = this.factorise();
    this.changes.dots(f, slotCount, coefficients);
    for (let row = 0; row < rank; row++) {
      let sum = -coefficients[kept[row]];
      for (let k = 0; k < row; k++) sum -= cholesky[row][k] * projection[k];
      projection[row] = sum / cholesky[row][row];
    }
    setToZero(coefficients, slotCount);
    for (let row = rank - 1; row >= 0; row--) {
      let sum = projection[row];
      for (let k = row + 1; k < rank; k++) sum -= cholesky[k][row] * coefficients[kept[k]];
      coefficients[kept[row]] = sum / cholesky[row][row];
    }
    this.steps.addCombination(coefficients, slotCount, x);
    this.changes.addCombination(coefficients, slotCount, f);
  }

  /** Converts every pair to variables that are multiplied by these factors. */
  rescale(factors: Float64Array): void {
    for (const slot of this.order.subarray(0, this.pairCount)) {
      const [step, change] = [this.steps, this.changes].map((block) => {
        const vector = new Float64Array(this.size);
        this.coefficients.fill(0)[slot] = 1;
        block.addCombination(this.coefficients, this.slotCount, vector);
        for (let i = 0; i < this.size; i++) vector[i] *= factors[i];
        return vector;
      });
      this.store(slot, step, change, norm(change));
    }
  }

  dispose(): void {
    this.clear();
    this.steps.dispose();
    this.changes.dispose();
  }

  private takeSlot(): number {
    if (this.pairCount === this.rules.capacity) return this.order[--this.pairCount];
    if (this.freeCount > 0) return this.freeSlots[--this.freeCount];
    const slot = this.slotCount++;
    this.gram[slot] ??= new Float64Array(this.rules.capacity);
    this.cholesky[slot] ??= new Float64Array(slot + 1);
    return slot;
  }

  private store(slot: number, step: Float64Array, change: Float64Array, length: number): void {
    const { scratch, gram } = this;
    scaleInto(scratch, 1 / length, step);
    this.steps.set(slot, scratch);
    scaleInto(scratch, 1 / length, change);
    this.changes.set(slot, scratch);
    this.changes.dots(scratch, this.slotCount, gram[slot]);
    for (let other = 0; other < this.slotCount; other++) gram[other][slot] = gram[slot][other];
  }

  /** The Cholesky factor of the Gram matrix of the pairs that count. Returns how many they are. */
  private factorise(): number {
    const { cholesky, gram, order, kept } = this;
    let rank = 0;
    for (let pair = 0; pair < this.pairCount; pair++) {
      const slot = order[pair];
      const row = cholesky[rank];
      let pivot = gram[slot][slot];
      for (let column = 0; column < rank; column++) {
        const above = cholesky[column];
        let sum = gram[slot][kept[column]];
        for (let k = 0; k < column; k++) sum -= row[k] * above[k];
        row[column] = sum / above[column];
        pivot -= row[column] * row[column];
      }
      if (pivot > this.leastPivot && rank < this.size) {
        row[rank] = Math.sqrt(pivot);
        kept[rank++] = slot;
      } else if (this.rules.prune) {
        this.freeSlots[this.freeCount++] = slot;
      }
    }
    if (!this.rules.prune) return rank;
    for (let pair = 0; pair < rank; pair++) order[pair] = kept[pair];
    return (this.pairCount = rank);
  }
}
