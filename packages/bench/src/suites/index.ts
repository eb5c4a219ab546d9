import type { Suite } from '../suite.js';
import { chain } from './chain.js';
import { fmuMemory } from './fmu-memory.js';
import { fmuSweep } from './fmu-sweep.js';
import { bouncingBall, sampledControl } from './hybrid.js';
import { kernels } from './kernels.js';
import { longChain } from './long-chain.js';
import { lorenzDopri5, lorenzRk4 } from './lorenz.js';
import { manySystems } from './many-systems.js';
import { memory } from './memory.js';
import { otherSolver } from './other-solver.js';
import { paper } from './paper.js';
import { queue } from './queue.js';
import { longRod, rod } from './rod.js';
import { solvers } from './solvers.js';
import { startUp } from './start-up.js';
import { fit, optimize, sensitivity } from './studies.js';
import { study } from './study.js';
import { threads } from './threads.js';
import { transcendental } from './transcendental.js';
import { uneven } from './uneven.js';
import { workers } from './workers.js';

export const SUITES: readonly Suite[] = [
  paper,
  otherSolver,
  lorenzRk4,
  lorenzDopri5,
  transcendental,
  uneven,
  chain,
  bouncingBall,
  sampledControl,
  rod,
  threads,
  startUp,
  workers,
  memory,
  fmuSweep,
  fmuMemory,
  queue,
  solvers,
  study,
  sensitivity,
  fit,
  optimize,
  kernels,
  longChain,
  longRod,
  manySystems,
];
