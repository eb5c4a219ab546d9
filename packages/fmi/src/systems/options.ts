import type { IntegratorOptions } from '@couplet/integrators';
import type { InterfaceName } from '../description/description.js';
import type { FmuValue } from '../description/signals.js';
import type { HostFiles } from '../native/host-files.js';
import type { RollbackChoice } from '../stepping-mode.js';

/** How to make a system of an FMU. */
export interface FmuSystemOptions {
  /** Where `unpackFmu` has put it. */
  readonly folder: string;
  /** The usual macro-step. */
  readonly step: number;
  /** The inputs that are connected. The others keep their start or `set` values. Default: none. */
  readonly inputs?: readonly string[];
  /** Default: all of its numeric outputs. */
  readonly outputs?: readonly string[];
  /** Further variables for the results. */
  readonly record?: readonly string[];
  /** Parameters and start values. */
  readonly set?: ReadonlyMap<string, FmuValue>;
  /** Default: co-simulation if that can roll back, else model exchange if the FMU has it. */
  readonly interface?: InterfaceName;
  /** Default: `auto`, which is the FMU's own if it has one, and else snapshots of its memory. */
  readonly rollback?: RollbackChoice;
  /** The size of the whole steps that it takes inside, or 0. Default: as declared, or as found. */
  readonly internalStep?: number;
  /** Whether to ask it for all of its log, which goes to the context's `log`. */
  readonly log?: boolean;
  /** For model exchange. Without a method, `dopri5` gives way to `rosenbrock` on stiffness. */
  readonly integrator?: IntegratorOptions;
}

/** What the engine knows beside the public options. */
export interface EngineOptions extends FmuSystemOptions {
  readonly host?: HostFiles;
  /** A folder that all systems of the model can write to, wherever they run. */
  readonly sharedFolder?: string;
  /** Whether the model has no connection at all, so that no step of it is iterated. */
  readonly isUncoupled?: boolean;
  /** Whether no absolute tolerance was chosen, so that errors count against the states' sizes. */
  readonly followsSize?: boolean;
}
