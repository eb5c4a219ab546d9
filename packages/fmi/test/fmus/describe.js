// Writes the modelDescription.xml of a test FMU.

export function tag(name, attributes = {}, ...children) {
  const written = Object.entries(attributes)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}="${value}"`);
  const content = children.flat(Infinity).filter(Boolean).join('\n');
  return `<${name}${written.join('')}${content ? `>\n${content}\n</${name}>` : '/>'}`;
}

export function typeIn(version, { type = 'Float64' }) {
  return (version === 2 && { Float64: 'Real', Int32: 'Integer' }[type]) || type;
}

function variableTag(version, variable, variables) {
  const { name, reference, causality, type = 'Float64', start, unit, sizedBy } = variable;
  const state = variables.find(({ derivative }) => derivative === name);
  const isParameter = /arameter$/.test(causality);
  const common = {
    name,
    valueReference: reference,
    causality,
    variability: isParameter
      ? 'fixed'
      : variable.isDiscrete
        ? 'discrete'
        : type.startsWith('Float')
          ? 'continuous'
          : 'discrete',
    initial: start !== undefined && causality !== 'input' ? 'exact' : undefined,
  };
  const typed = {
    start: type === 'String' && version === 3 ? undefined : start,
    unit,
    relativeQuantity: variable.isRelative,
    declaredType: type === 'Enumeration' ? 'Gear' : undefined,
    derivative: state && (version === 2 ? state.index : state.reference),
  };
  if (version === 2) return tag('ScalarVariable', common, tag(typeIn(2, variable), typed));
  const size = variables.find((other) => other.name === sizedBy);
  const dimension = size && tag('Dimension', { valueReference: size.reference });
  return tag(
    type,
    { ...common, ...typed },
    dimension,
    variable.alias && tag('Alias', { name: variable.alias }),
  );
}

function structureTag(version, variables) {
  const keyOf = (name) => {
    const { index, reference } = variables.find((variable) => variable.name === name);
    return version === 2 ? index : reference;
  };
  const list = (group, item, members) => {
    const unknowns = members.map(({ name, dependsOn }) =>
      tag(version === 2 ? 'Unknown' : item, {
        [version === 2 ? 'index' : 'valueReference']: keyOf(name),
        dependencies: dependsOn?.map(keyOf).join(' '),
      }),
    );
    return version === 2 ? tag(group, {}, unknowns) : unknowns;
  };
  const outputs = variables.filter(({ causality }) => causality === 'output');
  const derivatives = variables.flatMap(({ derivative }) =>
    derivative ? { name: derivative } : [],
  );
  return tag(
    'ModelStructure',
    {},
    list('Outputs', 'Output', outputs),
    list('Derivatives', 'ContinuousStateDerivative', derivatives),
  );
}

export function describe({ units = {}, experiment }, variables, options) {
  const { version, interfaces, traits, capabilities } = options;
  const common = {
    modelIdentifier: 'model',
    needsCompletedIntegratorStep: options.needsCompletedSteps,
    [version === 2 ? 'canGetAndSetFMUstate' : 'canGetAndSetFMUState']:
      options.claimsState ?? traits.savesState,
    canBeInstantiatedOnlyOncePerProcess: traits.isOncePerProcess,
  };
  const coSimulation = { ...common, canHandleVariableCommunicationStepSize: true, ...capabilities };
  const gears = Object.entries({ low: 1, high: 5 }).map(([name, value]) =>
    tag('Item', { name, value }),
  );
  const root = tag(
    'fmiModelDescription',
    {
      fmiVersion: `${version}.0`,
      modelName: 'test',
      [version === 2 ? 'guid' : 'instantiationToken']: 'test',
      numberOfEventIndicators: variables.filter(({ isIndicator }) => isIndicator).length,
    },
    interfaces.map((name) =>
      tag(name, name === 'CoSimulation' ? coSimulation : common, options.inInterface),
    ),
    tag(
      'UnitDefinitions',
      {},
      Object.entries(units).map(([name, base]) => tag('Unit', { name }, tag('BaseUnit', base))),
    ),
    tag(
      'TypeDefinitions',
      {},
      version === 2
        ? tag('SimpleType', { name: 'Gear' }, tag('Enumeration', {}, gears))
        : tag('EnumerationType', { name: 'Gear' }, gears),
    ),
    traits.isQuiet && tag('LogCategories', {}, tag('Category', { name: 'logAll' })),
    experiment && tag('DefaultExperiment', experiment),
    tag(
      'ModelVariables',
      {},
      variables.map((variable) => variableTag(version, variable, variables)),
    ),
    structureTag(version, variables),
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${root}\n`;
}
