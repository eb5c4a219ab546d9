import type { Member } from '@couplet/core';
import { resolveIntegrator } from '@couplet/kernel/internal';
import type { EquationSpec, FmuSpec, Settings, SystemSpec, TableSpec } from '@couplet/model';
import type { SystemReport } from './check-model.js';
import type { OpenSystems } from './systems/index.js';

type Abilities = OpenSystems['abilities'][number];
type Road = Pick<SystemReport, 'capabilities' | 'road' | 'accuracy'>;

/** How Couplet steps a system, and what that means for accuracy. */
export async function describeRoad(
  spec: SystemSpec,
  member: Member & Abilities,
  settings: Settings,
): Promise<Road> {
  const road = await roadOf(spec, member, settings);
  const feedsThrough = member.outputs.some(
    (_, output) => (member.feedthrough?.[output] ?? member.inputs).length > 0,
  );
  const capabilities = [
    ...road.capabilities,
    ...(member.denseOutput ? ['dense output'] : []),
    ...(feedsThrough ? ['direct feedthrough'] : []),
  ];
  return { ...road, capabilities };
}

function roadOf(spec: SystemSpec, abilities: Abilities, settings: Settings): Road | Promise<Road> {
  switch (spec.kind) {
    case 'equations':
      return equationRoad(spec, settings);
    case 'table':
      return tableRoad(spec);
    case 'fmu':
      return fmuRoad(spec);
    case 'module':
      return moduleRoad(abilities);
  }
}

function equationRoad(spec: EquationSpec, settings: Settings): Road {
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

function tableRoad({ interpolation, times }: TableSpec): Road {
  return {
    capabilities: ['rollback', 'exact slopes'],
    road: interpolation,
    accuracy:
      `It has ${times.length} rows, from t = ${times[0]} to ${times[times.length - 1]}. ` +
      'Macro-steps land on its jumps.',
  };
}

function moduleRoad({ rollback, givesSlopes }: Abilities): Road {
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
  polynomial: ['co-simulation', 'rollback', 'input derivatives'],
  'sub-steps': ['co-simulation', 'rollback'],
  'model-exchange': ['model exchange', 'rollback', 'polynomial inputs'],
  'no-rollback': ['co-simulation', 'no rollback'],
} as const;

async function fmuRoad(spec: FmuSpec): Promise<Road> {
  const { describeFmu } = await import('@couplet/model/internal/fmu');
  const { road, accuracy, fmiVersion } = await describeFmu(spec);
  return { capabilities: [`FMI ${fmiVersion}`, ...FMU_CAPABILITIES[road]], road, accuracy };
}
