import { distance } from 'fastest-levenshtein';
import { constant, operation } from './build.js';
import { FUNCTIONS, type Expression, type Operator } from './expression.js';

/** What a call in a formula stands for. */
export interface Callable {
  readonly arity: number;
  /** Whether it also takes more arguments. */
  readonly takesMore?: boolean;
  build(operands: readonly Expression[]): Expression;
}

const ZERO = constant(0);
/** Adding 0.5 itself would round the largest number below one half up to 1. */
const JUST_BELOW_HALF = constant(0.5 - Number.EPSILON / 4);

function chain(operator: Operator, operands: readonly Expression[]): Expression {
  return operands.reduce((left, right) => operation(operator, left, right));
}

function mod([x, divisor]: readonly Expression[]): Expression {
  const turns = operation('floor', operation('div', x, divisor));
  const rest = operation('sub', x, operation('mul', divisor, turns));
  // Where the quotient rounds up to a whole number, the rest is a rounding error of the wrong sign.
  return operation('select', operation('lt', operation('mul', rest, divisor), ZERO), ZERO, rest);
}

/** Ties go away from zero, as in C. */
function round([x]: readonly Expression[]): Expression {
  const below = operation('sub', ZERO, operation('floor', operation('sub', JUST_BELOW_HALF, x)));
  const above = operation('floor', operation('add', x, JUST_BELOW_HALF));
  return operation('select', operation('lt', x, ZERO), below, above);
}

function ceil([x]: readonly Expression[]): Expression {
  return operation('sub', ZERO, operation('floor', operation('neg', x)));
}

function clamp([x, low, high]: readonly Expression[]): Expression {
  return operation('min', operation('max', x, low), high);
}

function hypot(sides: readonly Expression[]): Expression {
  const squares = sides.map((side) => operation('mul', side, side));
  return operation('sqrt', chain('add', squares));
}

/** The functions of every formula. Those that are no operator are written with operators. */
export const BUILT_IN: ReadonlyMap<string, Callable> = new Map<string, Callable>([
  ...Object.entries(FUNCTIONS).map(([name, arity]): [string, Callable] => [
    name,
    { arity, build: (operands) => operation(name as Operator, ...operands) },
  ]),
  ['min', { arity: 2, takesMore: true, build: (operands) => chain('min', operands) }],
  ['max', { arity: 2, takesMore: true, build: (operands) => chain('max', operands) }],
  ['mod', { arity: 2, build: mod }],
  ['round', { arity: 1, build: round }],
  ['ceil', { arity: 1, build: ceil }],
  ['clamp', { arity: 3, build: clamp }],
  ['hypot', { arity: 2, takesMore: true, build: hypot }],
]);

/** Other languages' names that are far from ours in spelling. */
const SYNONYMS = new Map([
  ['ln', 'log'],
  ['sgn', 'sign'],
  ['arcsin', 'asin'],
  ['arccos', 'acos'],
  ['arctan', 'atan'],
  ['rem', 'mod'],
  ['clip', 'clamp'],
  ['sat', 'clamp'],
  ['saturate', 'clamp'],
  ['limit', 'clamp'],
  ['ceiling', 'ceil'],
  ['norm', 'hypot'],
]);

/** Functions of other tools that a model file says in another way. */
const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/^(transport_?)?delay$|^dead_?time$/, 'a delay is a system of its own: "pipe: { delay: 0.5 }"'],
  [/^(interp|lookup|table|spline)/, 'name a table under "lookups", and call it by that name'],
  [/^(if|ifelse|iif|where|select|piecewise)$/, 'write "condition ? a : b"'],
  [/^(step|heaviside)$/, 'a comparison gives 1 or 0, so write "(t >= 1)"'],
  [/^(der|diff|deriv|derivative|ddt)$/, 'name the rate under "define", and use that name'],
  [/^(integral|integrate|integ)$/, 'an integral is a state whose derivative is the integrand'],
  [/^(sample|hold|zoh|pre|prev)$/, 'keep the value in a "discrete" variable that an event sets'],
  [/^(rand|randn|random|noise)$/, 'read noise from a table, or sample a parameter in a sweep'],
  [/^sum$/, 'a sum reads "sum(i=1..N, x[i])"'],
  [/^(trunc|fix|int)$/, 'write "sign(x) * floor(abs(x))"'],
  [/^log2$/, 'write "log(x) / log(2)"'],
];

/** What to try in place of a function that does not exist. */
export function adviceOnFunction(name: string, ownNames: Iterable<string>): string {
  const spelling = name.toLowerCase();
  const advice = ADVICE.find(([pattern]) => pattern.test(spelling));
  const names = [...ownNames, ...BUILT_IN.keys()];
  const edits = names.map((known) => distance(spelling.slice(0, 100), known.toLowerCase()));
  const fewest = edits.reduce((a, b) => Math.min(a, b));
  if (advice && fewest > 0) return advice[1];
  const isNear = fewest <= 2 && fewest < spelling.length;
  const nearest = SYNONYMS.get(spelling) ?? (isNear ? names[edits.indexOf(fewest)] : undefined);
  const hint = nearest
    ? `the nearest is "${nearest}"`
    : `there are ${names.slice(0, 40).join(', ')}`;
  return `${hint}, and a product needs a "*"`;
}
