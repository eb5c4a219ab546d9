import type { Mask, Operand, Value } from '@couplet/compiler/internal/lanes';
import type { LaneFailure } from '@couplet/integrators/internal';
import type { Signal } from '../fused/inputs.js';

/** A stretch of a macro-step over which a system's results can be sampled. */
export interface Segment {
  /** Elapsed times in the macro-step. */
  readonly from: Value;
  readonly to: Value;
  /** The system's states or outputs of these names, at a share of the segment from 0 to 1. */
  sample(share: Operand, names: readonly string[]): Value[];
}

/** Follows one system through an integration that may yet be dropped. */
export interface Watcher {
  /** Goes back to the start of the macro-step. */
  rollBack(): void;
  observe(segment: Segment): void;
}

/** What a system is told when it integrates. */
export interface Call {
  /** The lanes that start an integration, and those among them that have had this step before. */
  readonly starts: Mask;
  readonly isReplay: Mask;
}

/** Whom a system tells. */
export interface Listeners {
  readonly watchers: readonly Watcher[];
  readonly replays: boolean;
  onFailure(failure: LaneFailure): void;
}

/** A system as pieces of a lane program. Each method writes code for the active lanes. */
export interface LaneSystem {
  /** Whether `integrate` may have to be repeated while the system is `running`. */
  readonly isResumable: boolean;
  /** Begins a new case. */
  reset(): void;
  /** Passes any jump at the clock's time. Returns the time of the next, or infinity. */
  passJump(): Value;
  /** The states or outputs of these names at the clock's time, for the accepted inputs. */
  valuesNow(names: readonly string[]): Value[];
  /** Integrates over the clock's step, in all lanes. */
  integrate(call: Call): void;
  running(): Mask;
  /** Every output at the step's end, and further values that must be finite there. */
  results(): { outputs: Signal[]; unchecked: Value[] };
  accept(): void;
}
