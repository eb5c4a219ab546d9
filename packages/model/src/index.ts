export { loadModel } from './load-model.js';
export type * from './model.js';
export { resolveSettings, type Overrides } from './resolve-settings.js';
export type { Settings } from './settings.js';
