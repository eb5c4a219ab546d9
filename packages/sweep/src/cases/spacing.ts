import type { ParameterRange } from './cases.js';

/** The value at a fraction of the way through a range. */
export function alongRange({ from, to, scale }: ParameterRange): (fraction: number) => number {
  const least = Math.min(from, to);
  const most = Math.max(from, to);
  const clamp = (value: number): number => Math.min(most, Math.max(least, value));
  if (scale !== 'log') return (fraction) => clamp(from * (1 - fraction) + to * fraction);

  const sign = Math.sign(from);
  const first = Math.log(Math.abs(from));
  const span = Math.log(Math.abs(to)) - first;
  return (fraction) => clamp(sign * Math.exp(first + span * fraction));
}

/** The values of an evenly spaced range, by index. They are round numbers where they should be. */
export function evenlySpaced(range: ParameterRange, count: number): (index: number) => number {
  const { from, to } = range;
  const last = count - 1;
  const along = alongRange(range);
  const inner =
    range.scale === 'log'
      ? (index: number) => withoutNoise(along(index / last))
      : (decimalSteps(from, to, last) ?? ((index: number) => along(index / last)));
  return (index) => {
    if (index === 0) return from;
    return index === last ? to : inner(index);
  };
}

/** Steps between two short decimals in whole numbers, so that 0.1 to 0.5 passes 0.3 exactly. */
function decimalSteps(
  from: number,
  to: number,
  steps: number,
): ((index: number) => number) | undefined {
  for (let unit = 1; unit * steps <= Number.MAX_SAFE_INTEGER && unit < 1e16; unit *= 10) {
    const first = Math.round(from * unit);
    const last = Math.round(to * unit);
    if (Math.max(Math.abs(first), Math.abs(last)) * steps > Number.MAX_SAFE_INTEGER) break;
    if (first / unit === from && last / unit === to) {
      return (index) => (first * (steps - index) + last * index) / (unit * steps);
    }
  }
  return undefined;
}

/** Takes 0.010000000000000005 for the 0.01 that it would be without rounding in `exp` and `log`. */
function withoutNoise(value: number): number {
  const shift = 5 - Math.floor(Math.log10(Math.abs(value)));
  const digits = Math.round(value * 10 ** shift);
  const isNear = Math.abs(digits - value * 10 ** shift) < 2e-14 * Math.abs(digits);
  return isNear ? Number(`${digits}e${-shift}`) : value;
}
