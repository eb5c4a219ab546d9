import type { CoSimulation } from '@couplet/core';
import { setImmediate } from 'node:timers/promises';
import { createContext, Script } from 'node:vm';

const SLICE_MILLISECONDS = 50;

/** How to drive a co-simulation. */
export interface Driving {
  readonly signal: AbortSignal | undefined;
  readonly stopOnSigint: boolean;
  /** Called after the start, and then after each slice of steps. */
  afterSlice(): void;
}

/**
 * Advances a co-simulation to its end, and lets the event loop turn between slices of steps.
 * Returns false if it was interrupted.
 */
export async function drive(simulation: CoSimulation, driving: Driving): Promise<boolean> {
  const { signal, stopOnSigint } = driving;
  let gotSigint = false;
  let isUnderWay = true;
  const onSigint = (): void => void (gotSigint = true);
  const isInterrupted = (): boolean => gotSigint || signal?.aborted === true;
  const advanceFor = (milliseconds: number): void => {
    const deadline = performance.now() + milliseconds;
    do isUnderWay = simulation.advance();
    while (isUnderWay && performance.now() < deadline && !signal?.aborted);
  };
  const runSlice = stopOnSigint ? breakable(advanceFor, onSigint) : advanceFor;

  // A slice drops a signal that the event loop has not yet polled for. Only from one immediate to
  // the next is it sure to poll.
  if (stopOnSigint) await setImmediate();
  if (stopOnSigint) process.on('SIGINT', onSigint);
  try {
    for (let slice = 0; isUnderWay && !isInterrupted(); slice = SLICE_MILLISECONDS) {
      runSlice(slice);
      driving.afterSlice();
      await setImmediate();
    }
  } finally {
    process.off('SIGINT', onSigint);
  }
  return !isUnderWay;
}

/** A signal listener cannot run while a system hangs, but V8 can break off a script. */
function breakable(
  work: (milliseconds: number) => void,
  onSigint: () => void,
): (milliseconds: number) => void {
  const script = new Script('work(milliseconds)');
  const context = createContext({ work });
  return (milliseconds) => {
    context.milliseconds = milliseconds;
    try {
      script.runInContext(context, { breakOnSigint: true, displayErrors: false });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_INTERRUPTED') throw error;
      onSigint();
    }
  };
}
