import type { Capabilities, Fmu, InterfaceName } from './description/description.js';
import { findBinary, lackOfBinary, type BinaryPlace } from './description/platform.js';
import { refuse } from './files/location.js';

/** The ways in which Couplet steps an FMU. */
export type SteppingMode = 'polynomial' | 'sub-steps' | 'model-exchange' | 'no-rollback';

/** How an FMU is rolled back: by its own saved state, by a snapshot of its memory, or not at all. */
export type RollbackChoice = 'auto' | 'own' | 'memory' | 'none';

/** With `replay`, a model exchange FMU is started anew and taken through its events again. */
export type Rollback = 'own' | 'memory' | 'replay' | 'none';

/** What the user has asked for. */
export interface SteppingWishes {
  readonly interface?: InterfaceName;
  readonly rollback?: RollbackChoice;
}

/** The interface that Couplet uses, and how. */
export interface Stepping {
  readonly mode: SteppingMode;
  readonly rollback: Rollback;
  readonly interface: InterfaceName;
  readonly capabilities: Capabilities;
  readonly binary: BinaryPlace;
}

/** What each mode means for accuracy. */
export const MODE_ACCURACY: Readonly<Record<SteppingMode, string>> = {
  polynomial:
    'It is iterated on polynomial inputs, of the highest order that it proves to accept. ' +
    'The coupling is of order 3 or 4; the error of its own solver comes on top.',
  'sub-steps':
    'It is iterated on inputs held over sub-steps, and its slopes are differences. ' +
    'The coupling is of order 2 to 4; the error of its own solver comes on top.',
  'model-exchange':
    'Couplet integrates it, with its events, on cubic inputs. The coupling is of order 4.',
  'no-rollback':
    'It cannot roll back, so it is stepped once a macro-step on extrapolated inputs. ' +
    'The tolerance does not bound that error, which is of order 1 or 2 in the step, and a ' +
    'strong coupling can be unstable. Check the result against a run with half the step.',
};

/** The same interface, with another way to roll back. */
export function withRollback(
  stepping: Omit<Stepping, 'mode' | 'rollback'>,
  rollback: Rollback,
): Stepping {
  const iterated = stepping.capabilities.takesInputDerivatives ? 'polynomial' : 'sub-steps';
  const mode = stepping.interface === 'model-exchange' ? stepping.interface : iterated;
  const { interface: name, capabilities, binary } = stepping;
  return {
    mode: rollback === 'none' ? 'no-rollback' : mode,
    rollback,
    interface: name,
    capabilities,
    binary,
  };
}

function rollbackOf(name: InterfaceName, { savesState }: Capabilities): Rollback {
  if (savesState) return 'own';
  return name === 'model-exchange' ? 'replay' : 'none';
}

/**
 * Prefers co-simulation with rollback, then model exchange, then co-simulation without. Whether
 * snapshots serve shows only once the FMU runs, so this is the choice without them.
 */
export function chooseStepping(fmu: Fmu, wishes: SteppingWishes = {}): Stepping {
  const { interfaces } = fmu.description;
  const wanted = wishes.interface;
  const preferred: InterfaceName[] = interfaces['co-simulation']?.savesState
    ? ['co-simulation', 'model-exchange']
    : ['model-exchange', 'co-simulation'];
  let problem = `The FMU does not offer ${wanted}, only ${preferred.find((name) => name !== wanted)}.`;
  for (const name of wanted ? [wanted] : preferred) {
    const capabilities = interfaces[name];
    if (!capabilities) continue;
    const binary = findBinary(capabilities.modelIdentifier, fmu);
    if (!binary) {
      problem = lackOfBinary(capabilities.modelIdentifier, fmu.files);
      continue;
    }
    const rollback = wishes.rollback === 'none' ? 'none' : rollbackOf(name, capabilities);
    if (rollback === 'none' && wishes.rollback === 'own') {
      refuse(fmu.location, 'The FMU cannot save its state, so it has no rollback of its own.');
    }
    return withRollback({ interface: name, capabilities, binary }, rollback);
  }
  refuse(fmu.location, problem);
}
