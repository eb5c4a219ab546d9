import type { Operation } from '../program.js';

type Template = (a: string, b: string, c: string) => string;

function instruction(name: string): Template {
  return (a, b = '') => `(${name} ${a} ${b})`;
}

/** Operations as folded WebAssembly text, on one vector of two lanes. A true mask is all ones. */
export const WASM_OPERATIONS: Partial<Record<Operation, Template>> = {
  add: instruction('f64x2.add'),
  sub: instruction('f64x2.sub'),
  mul: instruction('f64x2.mul'),
  div: instruction('f64x2.div'),
  neg: instruction('f64x2.neg'),
  abs: instruction('f64x2.abs'),
  sqrt: instruction('f64x2.sqrt'),
  floor: instruction('f64x2.floor'),
  mulAdd: (a, b, c) => `(f64x2.add (f64x2.mul ${a} ${b}) ${c})`,
  min: (a, b) => `(f64x2.pmin ${b} ${a})`,
  max: (a, b) => `(f64x2.pmax ${b} ${a})`,
  select: (mask, a, b) => `(v128.bitselect ${a} ${b} ${mask})`,
  lt: instruction('f64x2.lt'),
  le: instruction('f64x2.le'),
  eq: instruction('f64x2.eq'),
  ne: instruction('f64x2.ne'),
  and: instruction('v128.and'),
  or: instruction('v128.or'),
  andNot: instruction('v128.andnot'),
  not: instruction('v128.not'),
  bitAnd: instruction('v128.and'),
  bitOr: instruction('v128.or'),
  bitXor: instruction('v128.xor'),
  shiftLeft52: (a) => `(i64x2.shl ${a} (i32.const 52))`,
  shiftRight52: (a) => `(i64x2.shr_u ${a} (i32.const 52))`,
  indexAdd: instruction('i32.add'),
  indexMul: instruction('i32.mul'),
  indexToNumber: (a) => `(f64x2.splat (f64.convert_i32_s ${a}))`,
};
