import type { Member } from '@couplet/core';
import { resolveIntegrator } from '@couplet/kernel/internal';
import type { EquationSpec, FmuSpec, Settings, SystemSpec, TableSpec } from '@couplet/model';
import type { OpenSystems } from './open-systems.js';

type Abilities = OpenSystems['abilities'][number];

/** The part of a system's report that says how it is stepped. `road` names the stepping mode. */
interface Stepping {
  readonly capabilities: readonly string[];
  readonly road: string;
  readonly rollback?: 'own' | 'memory' | 'replay' | 'none';
  readonly accuracy: string;
}

/** How Couplet steps a system, and what that means for accuracy. */
export async function describeStepping(
  spec: SystemSpec,
  member: Member & Abilities,
  settings: Settings,
): Promise<Stepping> {
  const stepping = await steppingOf(spec, member, settings);
  const feedsThrough = member.outputs.some(
    (_, output) => (member.feedthrough?.[output] ?? member.inputs).length > 0,
  );
  const capabilities = [
    ...stepping.capabilities,
    ...(member.denseOutput ? ['dense output'] : []),
    ...(feedsThrough ? ['direct feedthrough'] : []),
  ];
  return { ...stepping, capabilities };
}

function steppingOf(
  spec: SystemSpec,
  abilities: Abilities,
  settings: Settings,
): Stepping | Promise<Stepping> {
  switch (spec.kind) {
    case 'equations':
      return equationStepping(spec, settings);
    case 'delay':
      return {
        capabilities: ['rollback', 'polynomial inputs', 'exact slopes'],
        road: 'delay',
        accuracy: 'It keeps the cubics of its input, so it is as accurate as the coupling.',
      };
    case 'table':
      return tableStepping(spec);
    case 'fmu':
      return fmuStepping(spec, abilities);
    case 'module':
      return moduleStepping(abilities);
  }
}

function equationStepping(spec: EquationSpec, settings: Settings): Stepping {
  const capabilities = ['rollback', 'polynomial inputs', 'exact slopes'];
  if (spec.states.length === 0) {
    return { capabilities, road: 'algebraic', accuracy: 'Its outputs are exact for its inputs.' };
  }
  const {
    method,
    tolerance,
    step = settings.time.step,
  } = resolveIntegrator(spec.integrator, settings);
  const accuracy =
    method === 'rk4'
      ? `It takes steps of up to ${step}, without error control.`
      : `It is integrated to a relative tolerance of ${Number(tolerance.relative.toPrecision(3))}.`;
  return { capabilities, road: method, accuracy };
}

function tableStepping({ interpolation, times }: TableSpec): Stepping {
  return {
    capabilities: ['rollback', 'exact slopes'],
    road: interpolation,
    accuracy:
      `It has ${times.length} rows, from t = ${times[0]} to ${times[times.length - 1]}. ` +
      'Macro-steps land on its jumps.',
  };
}

function moduleStepping({ rollback, givesSlopes }: Abilities): Stepping {
  const slopes = givesSlopes ? 'exact slopes' : 'slopes by differences';
  if (rollback) {
    return {
      capabilities: ['rollback', 'polynomial inputs', slopes],
      road: 'polynomial',
      accuracy: 'It gets the cubics of its inputs, and is as accurate as its own integration.',
    };
  }
  return {
    capabilities: ['no rollback', 'polynomial inputs', slopes],
    road: 'no-rollback',
    accuracy:
      'It is stepped once a macro-step, on extrapolated inputs. The coupling tolerance does not ' +
      'bound that error: halve the step to see it.',
  };
}

const FMU_CAPABILITIES = {
  polynomial: ['rollback', 'input derivatives'],
  'sub-steps': ['rollback'],
  'model-exchange': ['rollback', 'polynomial inputs'],
  'no-rollback': ['no rollback'],
} as const;

async function fmuStepping(spec: FmuSpec, { steppingReport }: Abilities): Promise<Stepping> {
  if (!steppingReport) throw new Error(`The FMU ${spec.name} has not said how it is stepped.`);
  const { chooseStepping, MODE_ACCURACY } = await import('@couplet/fmi/internal');
  const { fmuAt } = await import('@couplet/model/internal/fmu');
  const fmu = await fmuAt(spec);
  const { mode, rollback, snapshotDoubt, internalStep } = steppingReport;
  const isExchange = chooseStepping(fmu, spec).interface === 'model-exchange';
  const capabilities = [
    `FMI ${fmu.description.fmiVersion}`,
    isExchange ? 'model exchange' : 'co-simulation',
    ...FMU_CAPABILITIES[mode],
    ...(internalStep ? [`internal steps of ${internalStep}`] : []),
  ];
  const why = snapshotDoubt ? ` Memory snapshots are not used, because ${snapshotDoubt}.` : '';
  return { capabilities, road: mode, rollback, accuracy: MODE_ACCURACY[mode] + why };
}
