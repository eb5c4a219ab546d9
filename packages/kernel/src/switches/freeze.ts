// A switch is frozen over a step: formulas read its mode, and not its operands, so they stay smooth
// past the point where it would flip. That point is then located. See Shampine and Thompson, "Event
// location for ordinary differential equations", 2000.
import { constant, symbol, type Expression, type Operator } from '@couplet/compiler';
import { foldExpressions, simplifyAll } from '@couplet/compiler/internal';
import { simpleOperation as apply, withOperands } from '@couplet/compiler/internal';
import { classifySwitches, isOperation, smoothProducts } from './smoothness.js';
import { crossingsIn } from './time-crossings.js';

/** A switch whose times are not known beforehand. */
export interface LocatedSwitch {
  /** The symbol of its mode: a sign, a whole part, or an interval of a lookup. */
  readonly mode: string;
  /** The mode as the operands give it, without anything frozen. */
  readonly naturalMode: Expression;
  /** The mode holds while this stays from `low` to `high`, which are formulas of the mode. */
  readonly guard: Expression;
  readonly naturalGuard: Expression;
  readonly low: Expression;
  readonly high: Expression;
  /** The size of the guard's terms, which bounds its rounding. */
  readonly magnitude: Expression;
  readonly isSign: boolean;
  /** Whether formulas may jump there, and not only bend. */
  jumps: boolean;
}

/** A formula with its switches frozen. */
export interface Frozen {
  readonly formula: Expression;
  readonly natural: Expression;
  /** Whether it is constant between restarts. */
  readonly isSteady: boolean;
  readonly hasMode: boolean;
  /** Whether a frozen mode may take it outside the domain of a root or a logarithm. */
  readonly hasLimits: boolean;
  /** The switch, if the formula is a single comparison. */
  readonly comparison?: LocatedSwitch;
}

type Operation = Extract<Expression, { kind: 'operation' }>;

const ZERO = constant(0);
const COMPARISONS = new Set<Operator>(['lt', 'le', 'gt', 'ge', 'eq', 'ne']);
const STEPS = new Set<Operator>([...COMPARISONS, 'sign', 'floor', 'interval']);
const BENDS = new Set<Operator>(['abs', 'min', 'max']);
const LIMITED = new Set<Operator>(['sqrt', 'log', 'log10', 'asin', 'acos']);

function hasLimitedDomain({ operator, operands: [, exponent] }: Operation): boolean {
  if (operator !== 'pow') return LIMITED.has(operator);
  return !(exponent.kind === 'number' && Number.isInteger(exponent.value));
}

class Freezer {
  readonly switches: LocatedSwitch[] = [];
  /** The switch of each comparison, `sign`, `abs`, `min` and `max`. */
  readonly signs = new Map<Expression, LocatedSwitch>();
  private readonly frozen = new Map<Expression, Frozen>();
  private readonly byOperands = new Map<Expression, Map<object, LocatedSwitch>>();

  constructor(
    private readonly changing: ReadonlySet<string>,
    private readonly scheduled: ReadonlySet<Expression>,
    private readonly smooth: ReadonlySet<Expression>,
  ) {}

  visit(node: Expression, operands: readonly Frozen[]): Frozen {
    const result = this.freeze(node, operands);
    this.frozen.set(node, result);
    return result;
  }

  private freeze(node: Expression, operands: readonly Frozen[]): Frozen {
    if (node.kind !== 'operation') {
      const isSteady = node.kind === 'number' || !this.changing.has(node.name);
      return { formula: node, natural: node, isSteady, hasMode: false, hasLimits: false };
    }
    const formulas = operands.map(({ formula }) => formula);
    const isSteady = operands.every((operand) => operand.isSteady);
    const plain: Frozen = {
      formula: withOperands(node, formulas),
      natural: node,
      isSteady: isSteady || (STEPS.has(node.operator) && this.scheduled.has(node)),
      hasMode: operands.some(({ hasMode }) => hasMode),
      hasLimits:
        operands.some(({ hasLimits }) => hasLimits) || (!isSteady && hasLimitedDomain(node)),
    };
    const isSwitch = STEPS.has(node.operator) || BENDS.has(node.operator);
    if (!isSwitch || isSteady || this.scheduled.has(node) || this.smooth.has(node)) return plain;
    const result = { ...plain, hasMode: true, isSteady: STEPS.has(node.operator) };
    if (node.operator === 'floor' || node.operator === 'interval') {
      return { ...result, formula: symbol(this.countingSwitch(node).mode) };
    }

    const { found, side } = this.signSwitch(node);
    this.signs.set(node, found);
    const [a, b] = formulas;
    if (COMPARISONS.has(node.operator)) {
      return { ...result, formula: apply(node.operator, side, ZERO), comparison: found };
    }
    if (node.operator === 'sign') return { ...result, formula: side };
    const isLess = apply('lt', side, ZERO);
    const [ifLess, otherwise] = { abs: [apply('neg', a), a], min: [a, b], max: [b, a] }[
      node.operator as 'abs'
    ];
    return { ...result, formula: apply('select', isLess, ifLess, otherwise) };
  }

  /** All that compare the same two formulas share a switch, in either order. */
  private signSwitch({ operands }: Operation): { found: LocatedSwitch; side: Expression } {
    const isAgainstZero =
      operands.length === 1 || (operands[1].kind === 'number' && operands[1].value === 0);
    const single = isOperation(operands[0], 'sub') ? operands[0].operands : [operands[0], ZERO];
    const [a, b] = isAgainstZero ? single : operands;
    const reversed = this.byOperands.get(b)?.get(a);
    if (reversed) return { found: reversed, side: apply('sub', ZERO, symbol(reversed.mode)) };
    const found = this.find(a, b, (mode) => {
      const [left, right] = [a, b].map((node) => this.frozen.get(node)?.formula ?? node);
      const naturalGuard = apply('sub', a, b);
      return {
        naturalMode: apply('sign', naturalGuard),
        guard: apply('sub', left, right),
        naturalGuard,
        low: apply('select', apply('ge', mode, ZERO), ZERO, constant(-Infinity)),
        high: apply('select', apply('le', mode, ZERO), ZERO, constant(Infinity)),
        magnitude: apply('add', apply('abs', left), apply('abs', right)),
        isSign: true,
        jumps: false,
      };
    });
    return { found, side: symbol(found.mode) };
  }

  private countingSwitch(node: Operation): LocatedSwitch {
    const [operand] = node.operands;
    const { table } = node;
    const edges = table && Float64Array.from([-Infinity, ...table, Infinity]);
    const edge = (count: Expression): Expression =>
      edges ? { kind: 'operation', operator: 'element', operands: [count], table: edges } : count;
    return this.find(operand, node, (mode) => {
      const guard = (this.frozen.get(operand) as Frozen).formula;
      return {
        naturalMode: node,
        guard,
        naturalGuard: operand,
        low: edge(mode),
        high: edge(apply('add', mode, constant(1))),
        magnitude: apply('abs', guard),
        isSign: false,
        jumps: !table,
      };
    });
  }

  private find(
    first: Expression,
    second: object,
    make: (mode: Expression) => Omit<LocatedSwitch, 'mode'>,
  ): LocatedSwitch {
    const known = this.byOperands.get(first) ?? new Map<object, LocatedSwitch>();
    this.byOperands.set(first, known);
    let found = known.get(second);
    if (!found) {
      const mode = `#mode${this.switches.length}`;
      found = { mode, ...make(symbol(mode)) };
      known.set(second, found);
      this.switches.push(found);
    }
    return found;
  }
}

/**
 * Freezes the switches that depend on `changing` names. Those on time alone are left, since steps
 * land on them. `variables` are as for `crossingsIn`.
 */
export function freezeSwitches(
  formulas: readonly Expression[],
  variables: ReadonlySet<string>,
  changing: ReadonlySet<string>,
): { frozen: Frozen[]; switches: LocatedSwitch[] } {
  const roots = simplifyAll(formulas);
  const { scheduled } = crossingsIn(roots, variables);
  const smooth = smoothProducts(roots);
  for (;;) {
    const freezer = new Freezer(changing, scheduled, smooth);
    const frozen = foldExpressions<Frozen>(roots, (node, parts) => freezer.visit(node, parts));
    const { jumping, underRoot } = classifySwitches(roots, freezer.signs);
    for (const found of jumping) found.jumps = true;
    // The root of a difference is softened at 0, which leaves no kink. Equal levels would flip it
    // with every rounding error.
    const softened = [...freezer.signs].filter(
      ([, found]) => underRoot.has(found) && !found.jumps && isOperation(found.naturalGuard, 'sub'),
    );
    if (softened.length === 0) return { frozen, switches: freezer.switches };
    for (const [node] of softened) smooth.add(node);
  }
}

/** The frozen formula, but the natural one where a switch that guards a domain has been passed. */
export function withinDomain({
  formula,
  natural,
  hasMode,
  hasLimits,
  isSteady,
}: Frozen): Expression {
  if (!hasMode || !hasLimits || isSteady) return formula;
  return apply('select', apply('eq', apply('sub', formula, formula), ZERO), formula, natural);
}
