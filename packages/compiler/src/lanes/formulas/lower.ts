import type { Expression } from '../../expression/expression.js';
import { postOrder } from '../../expression/walk.js';
import type { Lanes } from '../lanes.js';
import { exactNodes } from './exact-nodes.js';
import { lowerExpMinusOne } from './exp-minus-one.js';
import { asMask, asNumber, isCheapPower, lowerOperator, type Lowered } from './lower-operator.js';
import { ELEMENTARY } from '../program.js';
import type { Mask, Value } from '../values.js';

/** The whole of some formulas, or one side of a conditional, with the nodes that only it needs. */
interface Region {
  readonly parent?: Region;
  readonly depth: number;
  /** Each before its operands. */
  readonly nodes: Expression[];
  isCostly: boolean;
}

/** Deeper conditionals compute both sides, which keeps the nesting of blocks within limits. */
const DEEPEST_BRANCH = 16;

/** Whether a node calls an elementary function. */
export function isCostly(node: Expression): boolean {
  if (node.kind !== 'operation') return false;
  const exponent = node.operator === 'pow' ? node.operands[1] : undefined;
  if (exponent?.kind === 'number' && isCheapPower(exponent.value)) return false;
  return ELEMENTARY.some((name) => name === node.operator);
}

function commonRegion(a: Region, b: Region): Region {
  if (a === b) return a;
  return a.depth < b.depth ? commonRegion(b, a) : commonRegion(a.parent ?? b, b);
}

/** Puts each node in the innermost region that holds all of its uses. */
function placeNodes(roots: readonly Expression[]): {
  whole: Region;
  sides: Map<Expression, Region[]>;
} {
  const whole: Region = { depth: 0, nodes: [], isCostly: false };
  const regions = new Map(roots.map((root) => [root, whole]));
  const sides = new Map<Expression, Region[]>();
  for (const node of postOrder(roots).reverse()) {
    const region = regions.get(node) ?? whole;
    region.nodes.push(node);
    if (node.kind !== 'operation') continue;
    for (let outer: Region | undefined = region; outer && isCostly(node); outer = outer.parent) {
      outer.isCostly = true;
    }

    const uses = node.operands.map(() => region);
    if (node.operator === 'select' && region.depth < DEEPEST_BRANCH) {
      for (const side of [1, 2]) {
        uses[side] = { parent: region, depth: region.depth + 1, nodes: [], isCostly: false };
      }
      sides.set(node, uses.slice(1));
    }
    for (const [i, operand] of node.operands.entries()) {
      regions.set(operand, commonRegion(uses[i], regions.get(operand) ?? uses[i]));
    }
  }
  return { whole, sides };
}

/**
 * Writes formulas in the lane language. A side of a conditional that calls an elementary function
 * is skipped when no lane takes it. Roots from number `firstRate` on are rates, which no switch
 * reads, so their last digit may be traded for speed.
 */
export function lowerExpressions(
  lanes: Lanes,
  roots: readonly Expression[],
  valueOfSymbol: (name: string) => Value,
  firstRate = roots.length,
): Value[] {
  const exact = exactNodes(roots, firstRate);
  const { whole, sides } = placeNodes(roots);
  const lowered = new Map<Expression, Lowered>();
  const valueOf = (node: Expression): Lowered => lowered.get(node) as Lowered;
  const numberOf = (node: Expression): Value => asNumber(valueOf(node));

  function lowerRegion({ nodes }: Region): void {
    for (const node of nodes.toReversed()) lowered.set(node, lowerNode(node));
  }

  function lowerSide(region: Region, result: Expression, isTaken: Mask): Lowered {
    if (!region.isCostly) {
      lowerRegion(region);
      return valueOf(result);
    }
    const value = lanes.variable(0);
    lanes.where(isTaken, () => {
      lowerRegion(region);
      value.overwrite(numberOf(result));
    });
    return value.get();
  }

  /** A sum with a product in it becomes one multiply-add. The unused product is pruned. */
  function lowerSum(terms: readonly Expression[], subtracts: boolean): Lowered | undefined {
    const signed = (value: Value, term: number): Value =>
      subtracts && term === 1 ? value.neg() : value;
    for (const [i, term] of terms.entries()) {
      if (term.kind !== 'operation' || term.operator !== 'mul') continue;
      const [a, b] = term.operands.map(numberOf);
      return signed(a, i).mulAdd(b, signed(numberOf(terms[1 - i]), 1 - i));
    }
    return undefined;
  }

  function lowerNode(node: Expression): Lowered {
    if (node.kind === 'number') return lanes.number(node.value);
    if (node.kind === 'symbol') return valueOfSymbol(node.name);
    const { operator, operands } = node;
    const regions = sides.get(node);
    if (!regions) {
      const small = operator === 'sub' && lowerExpMinusOne(operands, numberOf);
      if (small) return small;
      const isSum = (operator === 'add' || operator === 'sub') && !exact.has(node);
      const fused = isSum ? lowerSum(operands, operator === 'sub') : undefined;
      return fused ?? lowerOperator(lanes, node, operands.map(valueOf));
    }
    const condition = asMask(valueOf(operands[0]));
    const ifTrue = lowerSide(regions[0], operands[1], condition);
    const ifFalse = lowerSide(regions[1], operands[2], condition.not());
    return lowerOperator(lanes, node, [condition, ifTrue, ifFalse]);
  }

  lowerRegion(whole);
  return roots.map(numberOf);
}
