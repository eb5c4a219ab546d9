// Random numbers as functions of a key and an index, so that any thread can make any case.
// Unfinished sweeps and published seeds depend on these exact bits.

const GOLDEN_RATIO = 0x9e3779b9;
const FEISTEL_ROUNDS = 8;

/** Spreads every bit of a 32-bit word over all bits, with the constants of MurmurHash3's finaliser. */
function scramble(word: number): number {
  let bits = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

/** A 32-bit hash of a key and a whole number below 2⁵³. */
export function hash(key: number, value: number): number {
  const low = scramble(scramble(value + GOLDEN_RATIO) ^ key);
  return scramble(low + Math.imul(Math.floor(value / 2 ** 32), GOLDEN_RATIO) + key);
}

/** A stream of uniform numbers in [0, 1), each of 53 random bits. */
export function uniformStream(key: number): (index: number) => number {
  const highKey = hash(key, 0);
  const lowKey = hash(key, 1);
  return (index) =>
    ((hash(highKey, index) >>> 5) * 2 ** 26 + (hash(lowKey, index) >>> 6)) / 2 ** 53;
}

/**
 * A random order of the numbers below `count`, in no memory: a Feistel network shuffles a power of
 * four, and is applied again until the result is in range.
 */
export function permutation(key: number, count: number): (index: number) => number {
  // Networks on fewer bits than these reach too few of the possible orders.
  let side = 8;
  while (side * side < count) side *= 2;
  const roundKeys = Uint32Array.from({ length: FEISTEL_ROUNDS }, (_, round) => hash(key, round));

  return (index) => {
    let position = index;
    do {
      let left = Math.floor(position / side);
      let right = position - left * side;
      for (let round = 0; round < FEISTEL_ROUNDS; round++) {
        const mixed = (left + scramble(right ^ roundKeys[round])) & (side - 1);
        left = right;
        right = mixed;
      }
      position = left * side + right;
    } while (position >= count);
    return position;
  };
}
