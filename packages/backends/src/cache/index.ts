// The user's cache, for Couplet's own packages. It may change in any release.
export { CacheEntries } from './entries.js';
export { hashOf, stampOf } from './folder.js';
