export { createFmuSystem } from './create-system.js';
export { unpackFmus } from './unpack.js';
