import { isTableOperator, pow, TABLE_MEANINGS } from './evaluate.js';
import { FUNCTIONS, type Expression, type Operator } from './expression.js';
import { simplifyAll } from './simplify.js';
import { postOrder } from './walk.js';

/** Takes an array of values for each list of variables, then the array that gets the results. */
export type CompiledExpressions = (...arrays: Float64Array[]) => void;

/** V8 does not optimise a very long function, and its frame may not fit on the stack. */
const OPERATIONS_PER_FUNCTION = 1000;

/** Formulas of one shape share a function, which is then compiled and optimised once. */
const functionsBySource = new Map<string, CompiledExpressions>();
const MOST_CACHED_FUNCTIONS = 512;

type Template = (...operands: string[]) => string;

const TEMPLATES: Partial<Record<Operator, Template>> = {
  add: (a, b) => `${a} + ${b}`,
  sub: (a, b) => `${a} - ${b}`,
  mul: (a, b) => `${a} * ${b}`,
  div: (a, b) => `${a} / ${b}`,
  neg: (a) => `-${a}`,
  pow: (a, b) => `pow(${a}, ${b})`,
  lt: (a, b) => `${a} < ${b} ? 1 : 0`,
  le: (a, b) => `${a} <= ${b} ? 1 : 0`,
  gt: (a, b) => `${a} > ${b} ? 1 : 0`,
  ge: (a, b) => `${a} >= ${b} ? 1 : 0`,
  eq: (a, b) => `${a} === ${b} ? 1 : 0`,
  ne: (a, b) => `${a} !== ${b} ? 1 : 0`,
  and: (a, b) => `${a} !== 0 && ${b} !== 0 ? 1 : 0`,
  or: (a, b) => `${a} !== 0 || ${b} !== 0 ? 1 : 0`,
  not: (a) => `${a} === 0 ? 1 : 0`,
  select: (condition, a, b) => `${condition} !== 0 ? ${a} : ${b}`,
};

/**
 * Compiles expressions to one JavaScript function that gives what `evaluate` gives. Variables
 * become array elements, so no name ever appears in the code. The results need an array of their
 * own. Throws a `RangeError` if a variable is in none of the lists.
 *
 * @example
 * const force = compileExpressions([parseExpression('-k * x')], [['x'], ['k']]);
 * force(states, parameters, results);
 */
export function compileExpressions(
  expressions: readonly Expression[],
  variables: readonly (readonly string[])[],
): CompiledExpressions {
  const tables = new Map<Float64Array | undefined, number>();
  const source = writeSource(simplifyAll(expressions), variables, tables);
  const compile = (): CompiledExpressions =>
    new Function('pow', 'meanings', 'tables', source)(pow, TABLE_MEANINGS, [...tables.keys()]);
  // The source does not show what its tables hold.
  if (tables.size > 0) return compile();
  let compiled = functionsBySource.get(source);
  if (!compiled) {
    if (functionsBySource.size >= MOST_CACHED_FUNCTIONS) functionsBySource.clear();
    compiled = compile();
    functionsBySource.set(source, compiled);
  }
  return compiled;
}

function writeSource(
  roots: readonly Expression[],
  variables: readonly (readonly string[])[],
  tables: Map<Float64Array | undefined, number>,
): string {
  const elements = new Map<string, string>();
  variables.forEach((names, array) => {
    names.forEach((name, index) => elements.set(name, `array${array}[${index}]`));
  });

  const parts: string[][] = [[]];
  const homes = new Map<Expression, { local: string; part: string[]; carried?: string }>();
  let carriedCount = 0;

  /** How a part reads a node. A value from an earlier part comes through `carried`. */
  function read(node: Expression, part: string[]): string {
    if (node.kind === 'number') return literal(node.value);
    if (node.kind === 'symbol') {
      const element = elements.get(node.name);
      if (!element) throw new RangeError(`"${node.name}" is not among the variables`);
      return element;
    }
    const home = homes.get(node);
    if (!home) throw new Error('An operand was read before it was computed');
    if (home.part === part) return home.local;
    if (!home.carried) {
      home.carried = `carried[${carriedCount++}]`;
      home.part.push(`${home.carried} = ${home.local};`);
    }
    return home.carried;
  }

  function openPart(): string[] {
    if (parts[parts.length - 1].length >= OPERATIONS_PER_FUNCTION) parts.push([]);
    return parts[parts.length - 1];
  }

  for (const node of postOrder(roots)) {
    if (node.kind !== 'operation') continue;
    const part = openPart();
    const operands = node.operands.map((operand) => read(operand, part));
    const local = `v${homes.size}`;
    if (isTableOperator(node.operator)) {
      if (!tables.has(node.table)) tables.set(node.table, tables.size);
      operands.unshift(`tables[${tables.get(node.table)}]`);
    }
    part.push(`const ${local} = ${templateOf(node.operator)(...operands)};`);
    homes.set(node, { local, part });
  }
  roots.forEach((root, index) => {
    const part = homes.get(root)?.part ?? openPart();
    part.push(`results[${index}] = ${read(root, part)};`);
  });

  const signature = `(${[...variables.map((_, array) => `array${array}`), 'results'].join()})`;
  const functions = parts.map((part) => `${signature} => {\n${part.join('\n')}\n}`);
  if (functions.length === 1) return `return ${functions[0]};`;
  return `const carried = new Float64Array(${carriedCount});
    const parts = [${functions.join(',\n')}];
    return ${signature} => { for (const part of parts) part${signature}; };`;
}

function templateOf(operator: Operator): Template {
  if (Object.hasOwn(TEMPLATES, operator)) return TEMPLATES[operator] as Template;
  if (isTableOperator(operator)) return (...operands) => `meanings.${operator}(${operands.join()})`;
  // Expressions are plain data that anyone may build, so an operator is checked like text.
  if (!Object.hasOwn(FUNCTIONS, operator)) throw new RangeError(`"${operator}" is no operator`);
  return (...operands) => `Math.${operator}(${operands.join()})`;
}

function literal(value: number): string {
  return Object.is(value, -0) ? '(-0)' : `(${Number(value)})`;
}
