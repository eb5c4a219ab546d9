import { constant, type Expression, type Operator } from '@couplet/compiler';
import { foldExpressions, simpleOperation as apply } from '@couplet/compiler/internal';
import {
  decidesAll,
  decidingLines,
  lineCount,
  repeated,
  levelLine,
  linesOf,
  rootOf,
  sum,
} from './lines.js';
import { TIME_LINE, type Line } from './lines.js';

/** How a node depends on time. */
interface Course {
  readonly isConstant: boolean;
  /** The straight pieces that it may follow. */
  readonly lines: readonly Line[];
  /** If given, the pieces are straight in the sine of this line, and not in the time. */
  readonly phase?: Line;
  /** Whether it follows no other piece than these. */
  readonly isComplete: boolean;
}

const UNKNOWN: Course = { isConstant: false, lines: [], isComplete: false };
const ONE = constant(1);

/**
 * The lines at whose roots an operation in the formulas may change its branch. `variables` are the
 * names that are neither parameters nor the time. A node is `scheduled` if it changes nowhere else.
 */
export function crossingsIn(
  formulas: readonly Expression[],
  variables: ReadonlySet<string>,
): { crossings: Line[]; scheduled: Set<Expression> } {
  const crossings: Line[] = [];
  const scheduled = new Set<Expression>();
  foldExpressions<Course>(formulas, (node, operands) => {
    if (node.kind === 'symbol' && node.name === 't')
      return { isConstant: false, lines: [TIME_LINE], isComplete: true };
    if (node.kind === 'symbol' && variables.has(node.name)) return UNKNOWN;
    if (node.kind !== 'operation' || operands.every((operand) => operand.isConstant)) {
      return { isConstant: true, lines: [levelLine(node)], isComplete: true };
    }
    const { operator } = node;
    if (operator === 'sin' || operator === 'cos') return waveOf(operator, operands[0]);

    // The condition of a selection only chooses among the pieces of its branches.
    const sources = operands.slice(operator === 'select' ? 1 : 0);
    const phase = sources.find((one) => one.phase)?.phase;
    const lines = operands.map((one) => (one.isConstant || one.phase === phase ? one.lines : []));
    const deciding = decidingLines(operator, lines);
    crossings.push(...(phase ? deciding.flatMap((line) => inTime(line, phase)) : deciding));
    const isKnown = sources.every(
      (one) => one.isComplete && (one.isConstant || one.phase === phase),
    );
    const isFollowed = !phase || deciding.every((line) => !line.spacing);
    if (isKnown && isFollowed && decidesAll(operator, lines)) scheduled.add(node);
    const pieces = linesOf(operator, lines);
    const isComplete = isKnown && pieces.length === lineCount(operator, lines);
    return { isConstant: false, lines: pieces, phase, isComplete };
  });
  return { crossings, scheduled };
}

function waveOf(operator: Operator, { lines, phase, isComplete }: Course): Course {
  if (phase || lines.length !== 1 || lines[0].spacing) return UNKNOWN;
  const [shifted] = sum('add', lines[0], levelLine(constant(operator === 'cos' ? Math.PI / 2 : 0)));
  return { isConstant: false, lines: [TIME_LINE], phase: shifted, isComplete };
}

/** The crossings in time, on the way up and on the way down, of a line in sin(phase). */
function inTime(line: Line, phase: Line): Line[] {
  if (line.spacing) return [];
  const sine = rootOf(line);
  const rising = apply('asin', sine);
  // The flatter the wave where it crosses, the further its rounding moves the crossing.
  const flatness = apply('div', ONE, apply('sqrt', apply('sub', ONE, apply('mul', sine, sine))));
  const rounding = apply('add', ONE, apply('div', line.size, apply('abs', line.slope)));
  const size = apply('add', constant(Math.PI), apply('mul', rounding, flatness));
  return [rising, apply('sub', constant(Math.PI), rising)]
    .flatMap((angle) => sum('sub', phase, { ...levelLine(angle), size }))
    .flatMap((crossing) => repeated(crossing, constant(2 * Math.PI)));
}
