import type { Id, Operation } from './program.js';

/** What an operation comes to without being run: a constant, a value, or a cheaper operation. */
export type Folded =
  | { readonly constant: number }
  | { readonly same: Id }
  | { readonly operation: Operation; readonly operands: readonly Id[] };

/** Only operations that every back end rounds alike are worked out here. */
const EXACT: Partial<Record<Operation, (a: number, b: number) => number | boolean>> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  neg: (a) => -a,
  abs: Math.abs,
  sqrt: Math.sqrt,
  floor: Math.floor,
  min: (a, b) => (a < b ? a : b),
  max: (a, b) => (a > b ? a : b),
  lt: (a, b) => a < b,
  le: (a, b) => a <= b,
  eq: (a, b) => a === b,
  ne: (a, b) => a !== b,
  not: (a) => !a,
};

function foldMulAdd([a, b, c]: readonly Id[], known: readonly unknown[]): Folded | undefined {
  if (known[0] === 1) return { operation: 'add', operands: [b, c] };
  if (known[1] === 1) return { operation: 'add', operands: [a, c] };
  if (known[0] === -1) return { operation: 'sub', operands: [c, b] };
  if (known[1] === -1) return { operation: 'sub', operands: [c, a] };
  return known[2] === 0 ? { operation: 'mul', operands: [a, b] } : undefined;
}

/** `known` has the value of each operand that is a constant. */
export function fold(
  operation: Operation,
  operands: readonly Id[],
  known: readonly (number | undefined)[],
): Folded | undefined {
  const exact = EXACT[operation];
  if (exact && known.every((value) => value !== undefined)) {
    return { constant: Number(exact(known[0], known[1])) };
  }
  const [a, b, c] = operands;
  switch (operation) {
    case 'add':
    case 'indexAdd':
      if (known[0] === 0) return { same: b };
      return known[1] === 0 ? { same: a } : undefined;
    case 'sub':
      return known[1] === 0 ? { same: a } : undefined;
    case 'mul':
    case 'indexMul':
      if (known[0] === 1) return { same: b };
      return known[1] === 1 ? { same: a } : undefined;
    case 'div':
      return known[1] === 1 ? { same: a } : undefined;
    case 'mulAdd':
      return foldMulAdd(operands, known);
    case 'select':
      if (known[0] === 1 || b === c) return { same: b };
      return known[0] === 0 ? { same: c } : undefined;
    case 'and':
      if (known[0] === 0 || known[1] === 1 || a === b) return { same: a };
      return known[0] === 1 || known[1] === 0 ? { same: b } : undefined;
    case 'or':
      if (known[0] === 1 || known[1] === 0 || a === b) return { same: a };
      return known[0] === 0 || known[1] === 1 ? { same: b } : undefined;
    case 'andNot':
      if (known[0] === 0 || known[1] === 1 || a === b) return { constant: 0 };
      if (known[0] === 1) return { operation: 'not', operands: [b] };
      return known[1] === 0 ? { same: a } : undefined;
    default:
      return undefined;
  }
}
