// Node 20 optimises code so eagerly that it spends a third of a short run on code that has ended.
// But while any flag is changed, V8 refuses the cached code of Node's own modules.
import { setFlagsFromString } from 'node:v8';

const DEFAULT_BUDGET = 67_584;
const LATE_BUDGET = 1_000_000;

let isDelaying = false;
/** How many loads of cached code are under way. */
let loads = 0;

function countLoads(change: 1 | -1): void {
  const wasIdle = loads === 0;
  loads += change;
  if (isDelaying && (wasIdle || loads === 0)) setBudget();
}

function setBudget(): void {
  setFlagsFromString(`--interrupt-budget=${loads > 0 ? DEFAULT_BUDGET : LATE_BUDGET}`);
}

/** Has V8 optimise only code that has run for a while. */
export function delayOptimising(): void {
  if (!process.versions.node.startsWith('20.')) return;
  isDelaying = true;
  setBudget();
  // A thread starts in half the time from cached code.
  process.on('worker', (worker) => {
    const hasStarted = (): void => {
      worker.off('online', hasStarted).off('exit', hasStarted);
      countLoads(-1);
    };
    worker.on('online', hasStarted).on('exit', hasStarted);
    countLoads(1);
  });
}

/** Runs work that loads or stores cached code. */
export function withDefaultFlags<Result>(work: () => Result): Result {
  countLoads(1);
  try {
    return work();
  } finally {
    countLoads(-1);
  }
}
