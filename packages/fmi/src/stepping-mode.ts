import type { Capabilities, InterfaceName } from './description/description.js';
import { lackOfBinary } from './description/platform.js';
import { refuse } from './files/location.js';
import { binaryOf, type Fmu } from './fmu.js';

/** The ways in which Couplet steps an FMU. */
export type SteppingMode = 'polynomial' | 'sub-steps' | 'model-exchange' | 'no-rollback';

/** The interface that Couplet uses, and how. */
export interface Stepping {
  readonly mode: SteppingMode;
  readonly interface: InterfaceName;
  readonly capabilities: Capabilities;
  /** The binary's path inside the archive. */
  readonly binary: string;
}

/** What each mode means for accuracy. */
export const MODE_ACCURACY: Readonly<Record<SteppingMode, string>> = {
  polynomial:
    'It is iterated on polynomial inputs, of the highest order that it proves to accept. ' +
    'The coupling is of order 3; the error of its own solver comes on top.',
  'sub-steps':
    'It is iterated on inputs held over sub-steps, and its slopes are differences. ' +
    'The coupling is of order 2 or 3; the error of its own solver comes on top.',
  'model-exchange':
    'Couplet integrates it, with its events, on cubic inputs. The coupling is of order 4.',
  'no-rollback':
    'It cannot roll back, so it is stepped once a macro-step on extrapolated inputs. ' +
    'The tolerance does not bound that error, which is of order 1 or 2 in the step, and a ' +
    'strong coupling can be unstable. Check the result against a run with half the step.',
};

function modeOf(
  name: InterfaceName,
  { savesState, takesInputDerivatives }: Capabilities,
): SteppingMode {
  if (name === 'model-exchange') return name;
  if (!savesState) return 'no-rollback';
  return takesInputDerivatives ? 'polynomial' : 'sub-steps';
}

/** Prefers co-simulation with rollback, then model exchange, then co-simulation without. */
export function chooseStepping(fmu: Fmu, wanted?: InterfaceName): Stepping {
  const { interfaces } = fmu.description;
  const preferred: InterfaceName[] = interfaces['co-simulation']?.savesState
    ? ['co-simulation', 'model-exchange']
    : ['model-exchange', 'co-simulation'];
  let problem = `The FMU does not offer ${wanted}, only ${preferred.find((name) => name !== wanted)}.`;
  for (const name of wanted ? [wanted] : preferred) {
    const capabilities = interfaces[name];
    if (!capabilities) continue;
    const binary = binaryOf(fmu, name);
    if (binary) return { mode: modeOf(name, capabilities), interface: name, capabilities, binary };
    problem = lackOfBinary(capabilities.modelIdentifier, fmu.files);
  }
  refuse(fmu.location, problem);
}
