export { createSolver, type SolverName, SOLVERS } from './create-solver.js';
export { float64Kernels } from './kernels/float64.js';
export type { VectorBlock, VectorKernels } from './kernels/kernels.js';
export { loadTfjsKernels } from './kernels/tfjs.js';
export { checkSolver, type ConformanceCheck, type ConformanceReport } from './conformance.js';
export { type ResidualFunction, type Solution, solve, type SolveOptions } from './solve.js';
