export type { Expression, Operator, TableOperator } from './expression/expression.js';
export { constant, operation, symbol } from './expression/build.js';
export { compileExpressions, type CompiledExpressions } from './expression/compile.js';
export { differentiate, totalDerivative, totalDerivatives } from './expression/differentiate.js';
export { evaluate } from './expression/evaluate.js';
export { parseExpression, type ParseOptions } from './expression/parse.js';
export { simplify } from './expression/simplify.js';
export { ExpressionError, isName, RESERVED_NAMES } from './expression/tokenize.js';
export { substitute, symbolsOf } from './expression/walk.js';
