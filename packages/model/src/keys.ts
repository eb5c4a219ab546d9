/** The keys that each mapping of a model file may have. The loader and the schema share them. */
export const KEYS = {
  model: [
    'format',
    'time',
    'sizes',
    'parameters',
    'lookups',
    'systems',
    'connections',
    'metrics',
    'coupling',
    '$schema',
  ],
  time: ['start', 'stop', 'step'],
  coupling: [
    'scheme',
    'solver',
    'solver-options',
    'kernels',
    'tolerance',
    'atol',
    'rtol',
    'accuracy',
  ],
  equations: [
    'inputs',
    'states',
    'discrete',
    'define',
    'derivatives',
    'events',
    'outputs',
    'integrator',
  ],
  event: ['when', 'every', 'from', 'set', 'stop', 'for'],
  lookup: ['x', 'y', 'values', 'table', 'grid', 'interpolation'],
  delay: ['delay', 'start'],
  fmu: ['fmu', 'set', 'record', 'interface', 'rollback', 'internal-step', 'integrator'],
  module: ['module', 'set'],
  table: ['table', 'interpolation'],
  integrator: ['method', 'tolerance', 'step'],
} as const;

/** The version of the model file's format. */
export const MODEL_FORMAT = 1;

/** The ways to read between a table's rows. The first is the default. */
export const INTERPOLATIONS = ['linear', 'hold', 'cubic'] as const;

/** The ways in which a metric reduces a formula over time. */
export const REDUCTIONS = [
  'max',
  'min',
  'mean',
  'rms',
  'integral',
  'first',
  'last',
  'at',
  'final',
] as const;

/** The interfaces of an FMU. */
export const FMU_INTERFACES = ['co-simulation', 'model-exchange'] as const;

/** The ways to roll an FMU back. The first is the default. */
export const FMU_ROLLBACKS = ['auto', 'own', 'memory', 'none'] as const;

/** The vector kernels of the solvers. The first is the default. */
export const KERNELS = ['float64', 'tfjs'] as const;
