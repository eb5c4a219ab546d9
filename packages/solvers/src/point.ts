import { copyInto } from './vectors.js';

/** A guess and its residual, in scaled variables. */
export class Point {
  readonly x: Float64Array;
  readonly f: Float64Array;
  /** The norm of `f`, or `Infinity` where the residual is not finite. */
  norm = Infinity;

  constructor(size: number) {
    this.x = new Float64Array(size);
    this.f = new Float64Array(size);
  }

  copy(other: Point): void {
    copyInto(this.x, other.x);
    copyInto(this.f, other.f);
    this.norm = other.norm;
  }
}
