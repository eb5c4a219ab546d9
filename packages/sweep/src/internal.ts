// What the benchmarks need to time a kernel alone. It may change in any release.
export type { Job } from './job.js';
export { loadKernel, planKernel, type KernelPlan } from './kernel/index.js';
export { FIELD, recordLayout, STATUSES } from './record.js';
