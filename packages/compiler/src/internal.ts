export { tableOperation } from './expression/build.js';
export { indexValue, type Dialect } from './expression/dialect.js';
export { applyOperator, countUpTo, isTableOperator } from './expression/evaluate.js';
export { BUILT_IN, type Callable } from './expression/functions.js';
export { parseTokens } from './expression/parse.js';
export { simpleOperation, simplifyAll } from './expression/simplify.js';
export { tokenize, type Token } from './expression/tokenize.js';
export { foldExpressions, postOrder, withOperands } from './expression/walk.js';
