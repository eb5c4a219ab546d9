// The flow through an orifice is the root of a difference of pressures. Where the two become equal,
// its slope is infinite, and no solver settles there. But a difference within the tolerance is not
// known anyway. So there the root gives way to a cubic that meets it smoothly, and is flat at 0.
import { constant, symbol, type Expression } from '@couplet/compiler';
import {
  foldExpressions,
  simpleOperation as apply,
  withOperands,
} from '@couplet/compiler/internal';

/** A difference that has never been large is taken to have reached this share of its terms. */
const LEAST_PEAK_SHARE = 1e-3;

/** A root of a difference. The band in which it is soft is a share of `peak` at most. */
export interface SoftRoot {
  /** The symbol of the largest that the argument has been. */
  readonly peak: string;
  readonly argument: Expression;
}

/** A formula, and the size of its terms if it is linear in what changes, apart from switches. */
interface Part {
  readonly formula: Expression;
  readonly isConstant: boolean;
  readonly magnitude: Expression | undefined;
  readonly hasDifference: boolean;
}

type Operation = Extract<Expression, { kind: 'operation' }>;

function magnitudeOf({ operator }: Operation, operands: readonly Part[]): Expression | undefined {
  const terms = operator === 'select' ? operands.slice(1) : operands;
  const [a, b] = terms.map(({ magnitude }) => magnitude);
  if (!a || operator === 'neg' || operator === 'abs') return a;
  if (!b) return undefined;
  if (operator === 'add' || operator === 'sub') return apply('add', a, b);
  if (operator === 'min' || operator === 'max' || operator === 'select') return apply('max', a, b);
  const isScaled = terms[1].isConstant || (operator === 'mul' && terms[0].isConstant);
  return isScaled && (operator === 'mul' || operator === 'div') ? apply(operator, a, b) : undefined;
}

function isRoot({ operator, operands: [, exponent] }: Operation): boolean {
  return (
    operator === 'sqrt' ||
    (operator === 'pow' && exponent.kind === 'number' && exponent.value === 0.5)
  );
}

function softRoot(x: Expression, band: Expression): Expression {
  const share = apply('div', x, band);
  const cubic = apply(
    'mul',
    apply('mul', share, share),
    apply('sub', constant(2.5), apply('mul', constant(1.5), share)),
  );
  const isInside = apply('and', apply('ge', x, constant(0)), apply('lt', x, band));
  return apply('select', isInside, apply('mul', apply('sqrt', band), cubic), apply('sqrt', x));
}

/** Softens each root of a difference within `tolerance` of both its terms and its peak. */
export function softenRoots(
  formulas: readonly Expression[],
  changing: ReadonlySet<string>,
  tolerance: number,
): { formulas: Expression[]; roots: SoftRoot[] } {
  const roots: SoftRoot[] = [];
  const parts = foldExpressions<Part>(formulas, (node, operands) => {
    const formula = withOperands(
      node,
      operands.map((part) => part.formula),
    );
    const isConstant =
      node.kind === 'symbol' ? !changing.has(node.name) : operands.every((part) => part.isConstant);
    if (node.kind !== 'operation' || isConstant) {
      return { formula, isConstant, magnitude: apply('abs', formula), hasDifference: false };
    }
    const [{ formula: argument, magnitude, hasDifference }] = operands;
    if (isRoot(node) && magnitude && hasDifference) {
      const peak = `#peak${roots.length}`;
      roots.push({ peak, argument });
      const least = apply('mul', constant(LEAST_PEAK_SHARE), magnitude);
      const band = apply(
        'mul',
        constant(tolerance),
        apply('min', magnitude, apply('max', symbol(peak), least)),
      );
      return {
        formula: softRoot(argument, band),
        isConstant,
        magnitude: undefined,
        hasDifference: false,
      };
    }
    const isSum = node.operator === 'sub' || node.operator === 'add';
    return {
      formula,
      isConstant,
      magnitude: magnitudeOf(node, operands),
      hasDifference: isSum || operands.some((part) => part.hasDifference),
    };
  });
  return { formulas: parts.map(({ formula }) => formula), roots };
}
