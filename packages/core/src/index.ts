export * from './errors.js';
export * from './options.js';
export type * from './solver.js';
export type * from './system.js';
