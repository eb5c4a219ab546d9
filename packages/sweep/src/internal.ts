// What the benchmarks need to time a kernel alone. It may change in any release.
export type { Job } from '@couplet/kernel/internal';
export { loadKernel, planKernel, type KernelPlan } from './fused/plan-kernel.js';
export { FIELD, recordLayout, STATUSES } from '@couplet/kernel/internal/record';
