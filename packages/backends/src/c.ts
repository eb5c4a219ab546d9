// The C compiler and its cache, for C that is no lane program. It may change in any release.
export { cachedLibrary } from './native/cache.js';
export { findCompiler, NativeError, runCompiler } from './native/compiler.js';
