export { simpleOperation, simplifyAll } from './expression/simplify.js';
export { foldExpressions, postOrder } from './expression/walk.js';
