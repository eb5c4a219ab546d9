import type { Location } from '../files/location.js';
import { numberFrom, parseXml, type Element } from '../files/xml.js';
import { VARIABLE_TYPES } from './description.js';
import type { Capabilities, Experiment, ModelDescription } from './description.js';
import type { Variable, VariableType } from './description.js';
import { readUnits, type Unit } from './units.js';

const FMI2_TYPES = new Map([
  ['Real', 'Float64'],
  ['Integer', 'Int32'],
]);

interface Definitions {
  readonly units: ReadonlyMap<string, Unit>;
  readonly types: ReadonlyMap<string, Element>;
}

/** Finds the variable that the model structure refers to: by index in 2.0, by reference in 3.0. */
type Lookup = (key: number | undefined) => Variable | undefined;

/** Reads a `modelDescription.xml`, and refuses by name what Couplet does not support. */
export async function readDescription(
  bytes: Buffer,
  location: Location,
): Promise<ModelDescription> {
  const root = await parseXml(bytes, location, 'fmiModelDescription');
  const fmiVersion = root.required('fmiVersion').trim();
  const version = versionOf(root, fmiVersion);
  const definitions = {
    units: readUnits(root.all('UnitDefinitions', 'Unit')),
    types: new Map(
      root
        .first('TypeDefinitions')
        ?.children.map((type) => [type.required('name'), version === 2 ? type.children[0] : type]),
    ),
  };
  const elements = root.first('ModelVariables')?.children ?? [];
  const variables = elements.map((element) => readVariable(element, definitions));
  const keyed = new Map(
    variables.map((variable, i) => [version === 2 ? i + 1 : variable.reference, variable]),
  );
  const lookup: Lookup = (key) => keyed.get(key ?? NaN);
  const stateOf = new Map(
    variables.map((variable, i) => [variable, lookup(typeOf(elements[i]).number('derivative'))]),
  );
  const listed = (tag2: string, tag3: string): ReturnType<typeof readUnknowns> =>
    readUnknowns(
      root.all('ModelStructure', ...(version === 2 ? [tag2, 'Unknown'] : [tag3])),
      lookup,
    );

  return {
    version,
    fmiVersion,
    modelName: root.text('modelName') ?? '',
    tool: root.text('generationTool'),
    token: root.required(version === 2 ? 'guid' : 'instantiationToken'),
    interfaces: readInterfaces(root, version),
    logCategories: root.all('LogCategories', 'Category').map((item) => item.required('name')),
    experiment: readExperiment(root.first('DefaultExperiment')),
    variables,
    byName: indexByName(variables, elements),
    dependencies: listed('Outputs', 'Output'),
    initialDependencies: listed('InitialUnknowns', 'InitialUnknown'),
    states: [...listed('Derivatives', 'ContinuousStateDerivative').keys()].map(
      (derivative) => stateOf.get(derivative) ?? derivative,
    ),
    indicatorCount: root.number('numberOfEventIndicators') ?? 0,
  };
}

function versionOf(root: Element, fmiVersion: string): 2 | 3 {
  if (/^2\.0(\.\d+)?$/.test(fmiVersion)) return 2;
  if (/^3\.\d+(\.\d+)?(-rc.*)?$/.test(fmiVersion)) return 3;
  root.fail(`FMI ${fmiVersion} is not supported. Export the model as FMI 2.0 or 3.0.`);
}

function readInterfaces(root: Element, version: 2 | 3): ModelDescription['interfaces'] {
  const [coSimulation, modelExchange] = ['CoSimulation', 'ModelExchange']
    .map((tag) => root.first(tag))
    .map((element) => element && readCapabilities(element, version));
  if (coSimulation ?? modelExchange) {
    return { 'co-simulation': coSimulation, 'model-exchange': modelExchange };
  }
  root.fail(
    root.first('ScheduledExecution')
      ? 'Scheduled execution and its clocks are not supported, and the FMU has no other interface.'
      : 'The FMU offers neither co-simulation nor model exchange.',
  );
}

function readCapabilities(element: Element, version: 2 | 3): Capabilities {
  const modelIdentifier = element.required('modelIdentifier');
  if (/[/\\]/.test(modelIdentifier)) element.fail('The modelIdentifier must not be a path.');
  return {
    modelIdentifier,
    savesState: element.flag('canGetAndSetFMUstate') || element.flag('canGetAndSetFMUState'),
    oncePerProcess: element.flag('canBeInstantiatedOnlyOncePerProcess'),
    variableStep: element.flag('canHandleVariableCommunicationStepSize'),
    fixedInternalStep: positive(element.number('fixedInternalStepSize')),
    takesInputDerivatives: version === 2 && element.flag('canInterpolateInputs'),
    givesOutputDerivatives: (element.number('maxOutputDerivativeOrder') ?? 0) > 0,
    sourceFiles: element.all('SourceFiles', 'File').map((file) => file.required('name')),
    needsCompletedSteps:
      version === 2
        ? !element.flag('completedIntegratorStepNotNeeded')
        : element.flag('needsCompletedIntegratorStep'),
  };
}

/** Some tools write 0 for a value that they do not have. */
function positive(value: number | undefined): number | undefined {
  return value !== undefined && value > 0 && value < Infinity ? value : undefined;
}

/** The `DefaultExperiment` of an FMU or of a system structure. */
export function readExperiment(element: Element | undefined): Experiment {
  return {
    start: element?.number('startTime'),
    stop: element?.number('stopTime'),
    step: positive(element?.number('stepSize')),
    tolerance: positive(element?.number('tolerance')),
  };
}

/** FMI 2.0 puts the type's attributes on a child of the variable. */
function typeOf(variable: Element): Element {
  if (variable.tag !== 'ScalarVariable') return variable;
  const type = variable.children.find(({ tag }) => tag !== 'Annotations');
  return type ?? variable.fail(`The variable '${variable.text('name')}' has no type.`);
}

function readVariable(element: Element, { units, types }: Definitions): Variable {
  const name = element.required('name');
  const typed = typeOf(element);
  if (typed.tag === 'Clock') element.fail(`Clocks are not supported, and '${name}' is one.`);
  const type = (FMI2_TYPES.get(typed.tag) ?? typed.tag) as VariableType;
  if (!VARIABLE_TYPES.includes(type)) typed.fail(`'${name}' has the unknown type ${typed.tag}.`);

  const declared = types.get(typed.text('declaredType') ?? '');
  const causality = element.text('causality')?.trim() ?? 'local';
  const isParameter = /parameter$/i.test(causality);
  const usual = type.startsWith('Float') ? 'continuous' : 'discrete';
  const variability = element.text('variability')?.trim() ?? (isParameter ? 'fixed' : usual);
  const isGiven = ['input', 'parameter', 'structuralParameter'].includes(causality);
  const unitName = (typed.text('unit') ?? declared?.text('unit'))?.trim();
  const unit = unitName ? (units.get(unitName) ?? { name: unitName }) : undefined;
  const isRelative =
    typed.flag('relativeQuantity') || (declared?.flag('relativeQuantity') ?? false);
  const items = declared?.all('Item') ?? [];
  return {
    name,
    reference: element.requiredNumber('valueReference'),
    type,
    causality,
    variability,
    description: element.text('description'),
    isContinuous: type.startsWith('Float') && variability === 'continuous',
    isSettable:
      variability !== 'constant' && (isGiven || /exact|approx/.test(element.text('initial') ?? '')),
    dimensions: element.all('Dimension').map((dimension) => {
      const size = dimension.number('start');
      return size === undefined
        ? { reference: dimension.requiredNumber('valueReference') }
        : { size };
    }),
    start: type === 'String' || type === 'Binary' ? undefined : readStart(typed),
    startText:
      type === 'String' ? (typed.text('start') ?? typed.first('Start')?.text('value')) : undefined,
    unit: unit && isRelative ? { ...unit, isRelative } : unit,
    isRelative,
    items:
      type === 'Enumeration'
        ? new Map(items.map((item) => [item.required('name'), item.requiredNumber('value')]))
        : undefined,
  };
}

/** The binary has its own copy of each start value, so one that cannot be read is no obstacle. */
function readStart(typed: Element): number[] | undefined {
  const start = typed.words('start')?.map(numberFrom);
  return start?.length && start.every((value) => value !== undefined) ? start : undefined;
}

function indexByName(variables: Variable[], elements: Element[]): Map<string, Variable> {
  const byName = new Map<string, Variable>();
  for (const [i, variable] of variables.entries()) {
    const aliases = elements[i].all('Alias').map((alias) => alias.required('name'));
    for (const name of [variable.name, ...aliases]) {
      if (byName.has(name)) elements[i].fail(`Two variables are named '${name}'.`);
      byName.set(name, variable);
    }
  }
  return byName;
}

function readUnknowns(
  unknowns: Element[],
  lookup: Lookup,
): Map<Variable, Set<Variable> | undefined> {
  return new Map(
    unknowns.map((unknown) => {
      const key = unknown.number('index') ?? unknown.requiredNumber('valueReference');
      const variable = lookup(key) ?? unknown.fail(`There is no variable ${key}.`);
      const knowns = unknown.numbers('dependencies')?.map(lookup);
      return [
        variable,
        knowns?.every((known) => known !== undefined) ? new Set(knowns) : undefined,
      ];
    }),
  );
}
