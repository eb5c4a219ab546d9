// What a launcher needs to start a process from cached code. It may change in any release.
// It works only where scripts/bundle.js has made the launcher a CommonJS file.
export { loadCached } from './script-loader.js';
export { delayOptimising } from './v8-flags.js';
