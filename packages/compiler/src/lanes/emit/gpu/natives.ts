// What gpu.js's subset of JavaScript cannot say, in WGSL: tests on a number's bits, which no shader
// compiler may fold, and access to the result buffer beyond the four values that a thread returns.
// gpu.js calls a function by its name with `fn_` in front, and names that buffer `result`.

type NativeType = 'Number' | 'Boolean';

/** A function in the shader's own language, as gpu.js's `nativeFunctions` takes it. */
export interface NativeFunction {
  readonly name: string;
  readonly source: string;
  readonly argumentTypes: Readonly<Record<string, NativeType>>;
  readonly returnType: NativeType;
}

// WGSL refuses constants that are not finite, so they are made from a zero that it cannot see.
const BASICS = `
var<private> hiddenZero : u32;
var<private> thisThread : u32;
var<private> allThreads : u32;

fn fn_begin(zero : f32, thread : f32, threads : f32) -> f32 {
  hiddenZero = bitcast<u32>(zero);
  thisThread = u32(thread);
  allThreads = u32(threads);
  return thread;
}
fn fn_recall(slot : f32) -> f32 { return result[u32(slot) * allThreads + thisThread]; }
fn fn_keep(slot : f32, value : f32) -> f32 {
  result[u32(slot) * allThreads + thisThread] = value;
  return value;
}

fn fn_makeInfinity() -> f32 { return bitcast<f32>(0x7f800000u | hiddenZero); }
fn fn_makeNan() -> f32 { return bitcast<f32>(0x7fc00000u | hiddenZero); }
fn sizeBits(x : f32) -> u32 { return (bitcast<u32>(x) ^ hiddenZero) & 0x7fffffffu; }
fn fn_isNan(x : f32) -> bool { return sizeBits(x) > 0x7f800000u; }
fn fn_isFinite(x : f32) -> bool { return sizeBits(x) < 0x7f800000u; }
fn isInfinite(x : f32) -> bool { return sizeBits(x) == 0x7f800000u; }
fn hasMinus(x : f32) -> bool { return bitcast<u32>(x) >= 0x80000000u; }
fn withSignOf(size : f32, x : f32) -> f32 {
  return bitcast<f32>(bitcast<u32>(size) ^ (bitcast<u32>(x) & 0x80000000u));
}

// A comparison that passes through a hidden false cannot be turned round, which NaN would notice.
fn fn_isLess(a : f32, b : f32) -> bool { return (a < b) != (hiddenZero != 0u); }
fn fn_isAtMost(a : f32, b : f32) -> bool { return (a <= b) != (hiddenZero != 0u); }
fn fn_isEqual(a : f32, b : f32) -> bool { return a == b; }
fn unlessNan(x : f32, value : f32) -> f32 { return select(value, x, fn_isNan(x)); }
`;

// WGSL leaves its functions undefined outside their domains, and allows the inverse circular ones
// to be wrong in the fourth digit. These have C's special cases.
const ELEMENTARY = `
const PI = 3.141592653589793;

fn fn_sin(x : f32) -> f32 { return select(fn_makeNan(), sin(x), fn_isFinite(x)); }
fn fn_cos(x : f32) -> f32 { return select(fn_makeNan(), cos(x), fn_isFinite(x)); }
fn fn_tan(x : f32) -> f32 { return fn_sin(x) / fn_cos(x); }

// Taylor's series, about 0 or about 1.
fn atanUpToOne(x : f32) -> f32 {
  let isHigh = x > 0.41421356;
  let t = select(x, (x - 1.0) / (x + 1.0), isHigh);
  let s = t * t;
  let tail = 1.0 / 9.0 - s * (1.0 / 11.0 - s * (1.0 / 13.0 - s / 15.0));
  let series = t - t * s * (1.0 / 3.0 - s * (1.0 / 5.0 - s * (1.0 / 7.0 - s * tail)));
  return select(series, PI / 4.0 + series, isHigh);
}
fn fn_atan2(y : f32, x : f32) -> f32 {
  let isSteep = sizeBits(y) > sizeBits(x);
  let quotient = abs(select(y, x, isSteep) / select(x, y, isSteep));
  let ratio = select(select(quotient, 1.0, sizeBits(y) == sizeBits(x)), 0.0, sizeBits(y) == 0u);
  let flat = atanUpToOne(ratio);
  let acute = select(flat, PI / 2.0 - flat, isSteep);
  return unlessNan(x, unlessNan(y, withSignOf(select(acute, PI - acute, hasMinus(x)), y)));
}
fn otherLeg(x : f32) -> f32 {
  return select(sqrt(abs(1.0 - x) * abs(1.0 + x)), fn_makeNan(), abs(x) > 1.0);
}
fn fn_atan(x : f32) -> f32 { return fn_atan2(x, 1.0); }
fn fn_asin(x : f32) -> f32 { return fn_atan2(x, otherLeg(x)); }
fn fn_acos(x : f32) -> f32 { return fn_atan2(otherLeg(x), x); }

fn fn_exp(x : f32) -> f32 {
  return unlessNan(x, select(select(exp(x), 0.0, x < -87.33), fn_makeInfinity(), x > 88.72));
}
fn fn_log(x : f32) -> f32 {
  let ofPositive = select(x, log(x), fn_isFinite(x));
  let ofNonZero = select(ofPositive, fn_makeNan(), hasMinus(x));
  return select(ofNonZero, -fn_makeInfinity(), sizeBits(x) == 0u);
}
fn fn_log10(x : f32) -> f32 { return fn_log(x) * 0.4342944819032518; }

fn fn_cosh(x : f32) -> f32 { return 0.5 * (fn_exp(x) + fn_exp(-x)); }
fn fn_sinh(x : f32) -> f32 {
  let s = x * x;
  let series = x + x * s * (1.0 / 6.0 + s * (1.0 / 120.0 + s / 5040.0));
  return unlessNan(x, select(0.5 * (fn_exp(x) - fn_exp(-x)), series, abs(x) < 0.5));
}
fn fn_tanh(x : f32) -> f32 {
  return unlessNan(x, select(fn_sinh(x) / fn_cosh(x), withSignOf(1.0, x), abs(x) > 10.0));
}

fn fn_pow(x : f32, y : f32) -> f32 {
  let isUnit = sizeBits(x) == 0x3f800000u;
  let size = select(fn_exp(y * fn_log(abs(x))), 1.0, isUnit);
  let isWhole = isInfinite(y) | (floor(y) == y);
  let isOdd = fn_isFinite(y) & isWhole & (floor(0.5 * y) != 0.5 * y);
  let isComplex = (x < 0.0) & fn_isFinite(x) & !isWhole;
  let power = select(select(size, withSignOf(size, x), isOdd), fn_makeNan(), isComplex);
  let isAlwaysOne = (sizeBits(y) == 0u) | (isUnit & !hasMinus(x));
  return select(unlessNan(x, unlessNan(y, power)), 1.0, isAlwaysOne);
}
`;

const SOURCE = BASICS + ELEMENTARY;

/** Every `fn_` function above. They depend on each other, so `begin` brings the source of all. */
export function nativeFunctions(): NativeFunction[] {
  const signatures = SOURCE.matchAll(/^fn fn_(\w+)\((.*?)\) -> (\w+)/gm);
  return Array.from(signatures, ([, name, parameters, result]) => ({
    name,
    source: name === 'begin' ? SOURCE : '',
    argumentTypes: Object.fromEntries(
      Array.from(parameters.matchAll(/(\w+) :/g), ([, parameter]) => [parameter, 'Number']),
    ),
    returnType: result === 'bool' ? 'Boolean' : 'Number',
  }));
}
