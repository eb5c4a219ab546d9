// Reading FMUs and SSP files. Only models that have them load this.
export { fmuAt } from './archives.js';
export { checkSetting, connectionUnits, describeFmu, outputsOf } from './describe.js';
export type { FmuSummary } from './describe.js';
export { loadPackagedModel } from './packaged-model.js';
export { valuesFor } from './set-values.js';
