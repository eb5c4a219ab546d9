export { COUPLET, runCouplet, runProcess } from './process.js';
export type { ProcessOptions, ProcessRun, Usage } from './process.js';
export { best, interleave, median, timeInProcess } from './repeat.js';
export { compilePeer, hasPeer, peerFile, PYTHON, type Peer } from './toolchain.js';
