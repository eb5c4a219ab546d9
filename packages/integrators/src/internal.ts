export * from './control.js';
export { TABLEAUX } from './tableaux/index.js';
export type { ExplicitTableau, RosenbrockTableau, Tableau } from './tableaux/index.js';
