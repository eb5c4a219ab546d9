import { constant, operation, symbol } from '../expression/build.js';
import type { Expression } from '../expression/expression.js';
import { simplifyAll } from '../expression/simplify.js';
import { foldExpressions, withOperands } from '../expression/walk.js';
import type { Lanes } from './lanes.js';
import { isCostly, lowerExpressions } from './lower.js';
import type { Variable } from './storage.js';
import type { Value } from './values.js';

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

/** The parts of formulas that depend on a case's parameters alone, computed once a case. */
export class CaseTerms {
  private readonly terms = new Map<string, { formula: Expression; variable: Variable }>();

  /** `fixed` has the parameters that are the same in all cases, and `varied` names the others. */
  constructor(
    private readonly lanes: Lanes,
    private readonly fixed: ReadonlyMap<string, number>,
    private readonly varied: readonly string[],
  ) {}

  /** The formulas with no parameter left, but numbers and names that `valueOf` knows. */
  hoist(roots: readonly Expression[], time: string): Expression[] {
    const prepared = simplifyAll(this.withReciprocals(this.withFixedValues(roots), time));
    const { rest, parts } = splitOff(prepared, `${CASE_PREFIX}${this.terms.size}.`, {
      isSlow: (name) => this.varied.includes(name),
      isWorthIt: (node) => node.kind === 'symbol',
    });
    for (const [name, formula] of parts) {
      this.terms.set(name, { formula, variable: this.lanes.variable() });
    }
    return rest;
  }

  valueOf(name: string): Value {
    const term = this.terms.get(name);
    if (!term) throw new Error(`The formula has the unknown name "${name}"`);
    return term.variable.get();
  }

  /** Computes every term that has been hoisted, from the inputs of each active lane's case. */
  load(caseNumber: Value): void {
    const { lanes, varied } = this;
    const parameters = new Map(varied.map((name, i) => [name, lanes.read(caseNumber, i)]));
    const terms = [...this.terms.values()];
    const formulas = simplifyAll(terms.map(({ formula }) => formula));
    const values = lowerExpressions(lanes, formulas, (name) => parameters.get(name) as Value);
    for (const [i, { variable }] of terms.entries()) variable.set(values[i]);
  }

  private withFixedValues(roots: readonly Expression[]): Expression[] {
    return simplifyAll(
      foldExpressions<Expression>(roots, (node, operands) => {
        const isFixed = node.kind === 'symbol' && !this.varied.includes(node.name);
        const value = isFixed ? this.fixed.get(node.name) : undefined;
        return value === undefined ? withOperands(node, operands) : constant(value);
      }),
    );
  }

  /**
   * Turns a division by parameters into a product. Formulas of time keep theirs: steps end on round
   * times, where a last digit decides a comparison or a `floor`.
   */
  private withReciprocals(roots: readonly Expression[], time: string): Expression[] {
    type Use = { expression: Expression; hasTime: boolean; hasSignals: boolean };
    const uses = foldExpressions<Use>(roots, (node, operands) => {
      if (node.kind === 'symbol') {
        const hasTime = node.name === time;
        return {
          expression: node,
          hasTime,
          hasSignals: !hasTime && !this.varied.includes(node.name),
        };
      }
      const [top, bottom] = operands;
      const isDivision = node.kind === 'operation' && node.operator === 'div';
      const expression =
        isDivision && top.hasSignals && !bottom.hasSignals && !bottom.hasTime
          ? operation('mul', top.expression, operation('div', constant(1), bottom.expression))
          : withOperands(
              node,
              operands.map((use) => use.expression),
            );
      const hasTime = operands.some((use) => use.hasTime);
      return { expression, hasTime, hasSignals: operands.some((use) => use.hasSignals) };
    });
    return uses.map(({ expression }) => expression);
  }
}
