/** The inner product of two vectors of one length. */
export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** The largest magnitude in a vector, or NaN if it holds one. */
export function maxNorm(vector: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < vector.length; i++) largest = Math.max(largest, Math.abs(vector[i]));
  return largest;
}

/** The Euclidean norm, free of overflow and underflow. `Infinity` if an entry is not finite. */
export function norm(vector: Float64Array): number {
  const squares = dot(vector, vector);
  if (squares > 1e-280 && squares < Infinity) return Math.sqrt(squares);
  const largest = maxNorm(vector);
  if (largest === 0) return 0;
  if (!Number.isFinite(largest)) return Infinity;
  let sum = 0;
  for (let i = 0; i < vector.length; i++) sum += (vector[i] / largest) ** 2;
  return largest * Math.sqrt(sum);
}

/** The Euclidean distance between two vectors. */
export function distance(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return Math.sqrt(sum);
}

/** result = base + factor × vector. The result may be either operand. */
export function addScaled(
  result: Float64Array,
  base: Float64Array,
  factor: number,
  vector: Float64Array,
): void {
  for (let i = 0; i < result.length; i++) result[i] = base[i] + factor * vector[i];
}

/** result = factor × vector. The result may be the operand. */
export function scaleInto(result: Float64Array, factor: number, vector: Float64Array): void {
  for (let i = 0; i < result.length; i++) result[i] = factor * vector[i];
}

/** The size against which a change in a scaled unknown is judged. */
export function magnitude(value: number): number {
  return Math.max(1, Math.abs(value));
}

/** The largest entry of `change`, relative to the magnitude of the same entry of `x`. */
export function relativeSize(change: Float64Array, x: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < x.length; i++) {
    largest = Math.max(largest, Math.abs(change[i]) / magnitude(x[i]));
  }
  return largest;
}

/** Up to this length, which most couplings have, a loop is faster than a call of `set` or `fill`. */
const SHORT = 32;

/** result = vector. */
export function copyInto(result: Float64Array, vector: Float64Array): void {
  if (result.length > SHORT) result.set(vector);
  else for (let i = 0; i < result.length; i++) result[i] = vector[i];
}

/** Sets the first `count` entries to 0. */
export function setToZero(vector: Float64Array, count = vector.length): void {
  if (count > SHORT) vector.fill(0, 0, count);
  else for (let i = 0; i < count; i++) vector[i] = 0;
}

/** Whether two vectors are equal in every entry. */
export function isSame(a: Float64Array, b: Float64Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}
