import { StepRefused, type System, type SystemFault } from '@couplet/core';
import { descriptionOf } from '@couplet/core/internal';
import { ownError } from './own-error.js';

/** What happens around each call to one system. */
export interface Watch {
  enter(): void;
  leave(): void;
  fault(error: unknown): SystemFault;
}

/** The same system, with the watch kept around each of its calls. */
export function watched(system: System, watch: Watch): System {
  function around<A, B, C, Result>(
    method: (a: A, b: B, c: C) => Result,
  ): (a?: A, b?: B, c?: C) => Result {
    return (a, b, c) => {
      watch.enter();
      try {
        return method.call(system, a as A, b as B, c as C);
      } catch (thrown) {
        const error = ownError(thrown);
        throw error instanceof StepRefused ? error : watch.fault(error);
      } finally {
        watch.leave();
      }
    };
  }
  return {
    givesSlopes: system.givesSlopes,
    evaluate: around(system.evaluate),
    step: around(system.step),
    accept: around(system.accept),
    readStates: around(system.readStates),
    rollback: system.rollback && around(system.rollback),
    sample: system.sample && around(system.sample),
    nextJump: system.nextJump && around(system.nextJump),
    crossing: system.crossing && around(system.crossing),
    update: system.update && around(system.update),
    doubts: system.doubts && around(system.doubts),
    dispose: system.dispose && around(system.dispose),
    // Last, since V8 gives a literal that begins with a spread a new shape each time.
    ...descriptionOf(system),
  };
}
