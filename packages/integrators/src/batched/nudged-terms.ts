import { operation, symbol, type Expression } from '@couplet/compiler';
import { foldExpressions, withOperands } from '@couplet/compiler/internal';

/** The name of the factor by which a probe moves terms. No user can write it. */
export const TERM_FACTOR = '1 + nudge';

/** What these give moves with their operands, so a nudge of the states and inputs reaches it. */
const PROPORTIONAL = ['add', 'sub', 'mul', 'div', 'neg'];

interface Rewritten {
  readonly formula: Expression;
  readonly callsFunction: boolean;
}

/**
 * The formulas with that factor on the first term of each sum that may round a small quantity away:
 * one with a number, as 1 + x, or with a function, as exp(x) − exp(−x).
 */
export function withNudgedTerms(formulas: readonly Expression[]): Expression[] {
  const factor = symbol(TERM_FACTOR);
  const rewritten = foldExpressions<Rewritten>(formulas, (node, parts) => {
    if (node.kind !== 'operation') return { formula: node, callsFunction: false };
    const operands = parts.map(({ formula }) => formula);
    const callsFunction =
      !PROPORTIONAL.includes(node.operator) || parts.some((part) => part.callsFunction);
    const isSum = node.operator === 'add' || node.operator === 'sub';
    if (isSum && (callsFunction || operands.some(({ kind }) => kind === 'number'))) {
      operands[0] = operation('mul', operands[0], factor);
    }
    return { formula: withOperands(node, operands), callsFunction };
  });
  return rewritten.map(({ formula }) => formula);
}
