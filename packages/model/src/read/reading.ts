import type { FmuSummary } from '../fmu/index.js';
import type { RangeChecker } from '../lookups/range-checks.js';
import type { SystemSpec } from '../model.js';
import type { Entry } from './entry.js';

/** What reading one system needs of the rest of the model, and what it adds to it. */
export interface Reading {
  readonly parameters: ReadonlyMap<string, number>;
  readonly ranges: RangeChecker;
  /** By system, the outputs that connections name. */
  readonly usedOutputs: ReadonlyMap<string, ReadonlySet<string>>;
  /** Gathers the absolute paths of the files that systems name. */
  readonly files: Set<string>;
  readonly warnings: string[];
}

/** A system, and what its connections are checked against. */
export interface ReadSystem {
  readonly spec: SystemSpec;
  /** Absent for a module, whose ports are known only once it runs. */
  readonly ports?: {
    readonly inputs: ReadonlySet<string>;
    readonly outputs: ReadonlySet<string>;
  };
  /** The units of the ports that declare one. */
  readonly units?: FmuSummary['units'];
  /** The ports that carry strings. */
  readonly texts?: ReadonlySet<string>;
  /** The inputs that must be connected, and where each is declared. */
  readonly requiredInputs?: ReadonlyMap<string, Entry>;
}
