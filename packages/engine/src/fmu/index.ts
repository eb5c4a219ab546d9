export { createFmuSystem } from './create-system.js';
export { checkSetting, connectionUnits, describeFmu, type FmuSummary } from './describe.js';
export { loadPackagedModel } from './packaged-model.js';
export { unpackFmus } from './unpack.js';
