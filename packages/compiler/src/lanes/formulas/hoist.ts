import { constant, operation, symbol } from '../../expression/build.js';
import type { Expression } from '../../expression/expression.js';
import { simplifyAll } from '../../expression/simplify.js';
import { foldExpressions, withOperands } from '../../expression/walk.js';
import type { Lanes } from '../lanes.js';
import { exactNodes } from './exact-nodes.js';
import { isCostly, lowerExpressions } from './lower.js';
import type { Variable } from '../storage.js';
import type { Value } from '../values.js';

/** Formulas with some parts replaced by names, and those parts. */
export interface Split {
  readonly rest: Expression[];
  readonly parts: Map<string, Expression>;
}

interface Piece {
  readonly expression: Expression;
  /** Whether all its symbols are slow ones. */
  readonly isSlow: boolean;
  readonly isWorthIt: boolean;
}

/**
 * Takes out the largest parts whose symbols are all slow, if they hold a node that is worth it.
 * `prefix` must make names that no user can write.
 */
function splitOff(
  roots: readonly Expression[],
  prefix: string,
  rule: { isSlow(name: string): boolean; isWorthIt(node: Expression): boolean },
): Split {
  const names = new Map<Expression, Expression>();
  const parts = new Map<string, Expression>();
  const extract = ({ expression, isSlow, isWorthIt }: Piece): Expression => {
    if (!(isSlow && isWorthIt)) return expression;
    let name = names.get(expression);
    if (!name) {
      name = symbol(prefix + parts.size);
      names.set(expression, name);
      parts.set(prefix + parts.size, expression);
    }
    return name;
  };
  const pieces = foldExpressions<Piece>(roots, (node, operands) => {
    const isSlow =
      node.kind === 'symbol' ? rule.isSlow(node.name) : operands.every((p) => p.isSlow);
    const isWorthIt = rule.isWorthIt(node) || operands.some((piece) => piece.isWorthIt);
    const expression = isSlow ? node : withOperands(node, operands.map(extract));
    return { expression, isSlow, isWorthIt };
  });
  return { rest: pieces.map(extract), parts };
}

/** Takes out the parts that call elementary functions and change only with `time`. */
export function splitOffTimeTerms(roots: readonly Expression[], time: string): Split {
  return splitOff(roots, '#time', {
    isSlow: (name) => name === time || name.startsWith(CASE_PREFIX),
    isWorthIt: isCostly,
  });
}

const CASE_PREFIX = '#case';

/** The parts of formulas that stay the same throughout a case, computed once. */
export class CaseTerms {
  private readonly terms = new Map<string, { formula: Expression; variable: Variable }>();
  private readonly constants: ReadonlySet<string>;

  /** `names` are the symbols whose values each case brings. */
  constructor(
    private readonly lanes: Lanes,
    private readonly names: readonly string[],
  ) {
    this.constants = new Set(names);
  }

  /**
   * The formulas with none of those symbols left, but names that `valueOf` knows. Those from number
   * `firstRate` on are rates, as for `lowerExpressions`.
   */
  hoist(roots: readonly Expression[], firstRate = roots.length): Expression[] {
    const prepared = simplifyAll(this.withReciprocals(simplifyAll(roots), firstRate));
    const { rest, parts } = splitOff(prepared, `${CASE_PREFIX}${this.terms.size}.`, {
      isSlow: (name) => this.constants.has(name),
      isWorthIt: (node) => node.kind === 'symbol',
    });
    for (const [name, formula] of parts) {
      this.terms.set(name, { formula, variable: this.lanes.lasting(() => this.lanes.variable()) });
    }
    return rest;
  }

  valueOf(name: string): Value {
    const term = this.terms.get(name);
    if (!term) throw new Error(`The formula has the unknown name "${name}"`);
    return term.variable.get();
  }

  /** Computes every term that has been hoisted. `read` gives the value of name number `index`. */
  load(read: (index: number) => Value): void {
    const values = new Map(this.names.map((name, index) => [name, read(index)]));
    const terms = [...this.terms.values()];
    const formulas = simplifyAll(terms.map(({ formula }) => formula));
    const results = lowerExpressions(this.lanes, formulas, (name) => values.get(name) as Value);
    for (const [i, { variable }] of terms.entries()) variable.set(results[i]);
  }

  /** Turns a division by constants into a product, wherever the last digit decides nothing. */
  private withReciprocals(roots: readonly Expression[], firstRate: number): Expression[] {
    if (firstRate >= roots.length) return [...roots];
    const exact = exactNodes(roots, firstRate);
    type Use = { expression: Expression; isConstant: boolean };
    const uses = foldExpressions<Use>(roots, (node, operands) => {
      if (node.kind === 'symbol') {
        return { expression: node, isConstant: this.constants.has(node.name) };
      }
      const isConstant = operands.every((use) => use.isConstant);
      const isDivision = node.kind === 'operation' && node.operator === 'div';
      const parts = operands.map((use) => use.expression);
      if (!isDivision || isConstant || !operands[1].isConstant || exact.has(node)) {
        return { expression: withOperands(node, parts), isConstant };
      }
      const reciprocal = operation('div', constant(1), parts[1]);
      return { expression: operation('mul', parts[0], reciprocal), isConstant };
    });
    return uses.map(({ expression }) => expression);
  }
}
