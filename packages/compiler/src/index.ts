export type { Expression } from './expression/expression.js';
