/** A number to `digits` significant digits, with an exponent only where that is shorter. */
export function formatNumber(value: number | null | undefined, digits = 6): string {
  if (value === null || value === undefined) return '–';
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const plain = size === 0 || (size >= 1e-4 && size < 1e6);
  return plain ? String(rounded) : rounded.toExponential().replace('e+', 'e');
}

export function formatCount(count: number): string {
  return count.toLocaleString('en-US');
}

/** "1 case", "1,024 cases". */
export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** The digits that tell values between `lowest` and `highest` apart. */
export function digitsFor(lowest: number, highest: number): number {
  const size = Math.max(Math.abs(lowest), Math.abs(highest));
  const shared = Math.floor(Math.log10(size / (highest - lowest)));
  return Math.min(15, 6 + (shared > 0 && shared < Infinity ? shared : 0));
}
