import { loadModel } from '@couplet/engine';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { zipped } from '../../../fmi/test/fmus/build.js';
import { tag } from '../../../fmi/test/fmus/describe.js';
import { gain, input, lag, output, parameter } from '../../../fmi/test/fmus/models.js';
import { finish, lacksCompiler, workshop } from './workshop.js';

const { fmu, write } = workshop();

const structure = (root, version = '1.0', ...more) =>
  tag(
    'ssd:SystemStructureDescription',
    { version, name: 'test' },
    root,
    more,
    tag('ssd:DefaultExperiment', { stopTime: 1 }),
  );
const system = (
  name,
  { connectors = [], bindings = [], elements = [], connections = [] },
  ...more
) =>
  tag(
    'ssd:System',
    { name },
    tag('ssd:Connectors', {}, connectors),
    tag('ssd:ParameterBindings', {}, bindings),
    tag('ssd:Elements', {}, elements),
    tag('ssd:Connections', {}, connections),
    more,
  );
const component = (name, source, ...bindings) =>
  tag('ssd:Component', { name, source }, tag('ssd:ParameterBindings', {}, bindings));
const connector = (name, kind, unit) =>
  tag('ssd:Connector', { name, kind }, tag('ssc:Real', { unit }));
const linear = (factor, offset) => tag('ssc:LinearTransformation', { factor, offset });

function connection(start, end, attributes, ...children) {
  const [startConnector, startElement] = start.split(':').reverse();
  const [endConnector, endElement] = end.split(':').reverse();
  return tag(
    'ssd:Connection',
    { startElement, startConnector, endElement, endConnector, ...attributes },
    children,
  );
}

function parameterSet(values) {
  const parameters = Object.entries(values).map(([name, value]) =>
    tag('ssv:Parameter', { name }, typeof value === 'number' ? tag('ssv:Real', { value }) : value),
  );
  return tag('ssv:ParameterSet', { version: '1.0' }, tag('ssv:Parameters', {}, parameters));
}

const bind = (values, attributes) =>
  tag('ssd:ParameterBinding', attributes, tag('ssd:ParameterValues', {}, parameterSet(values)));

let count = 0;
const bytes = (...args) => readFileSync(fmu(...args));
const filesOf = (ssd, files) => ({
  'SystemStructure.ssd': ssd,
  'resources/my gain.fmu': bytes(gain()),
  ...files,
});
const pack = (ssd, files) => write(`package${count++}.ssp`, zipped(filesOf(ssd, files)));
const GAIN = 'resources/my%20gain.fmu';
const finalOf = async (path, options) => (await finish(path, { step: 0.05, ...options })).final;

describe.skipIf(lacksCompiler)('a system structure', () => {
  const nested = system('root', {
    elements: [
      component('plant', 'resources/lag.fmu'),
      system('control', {
        connectors: [connector('in', 'input'), connector('out', 'output')],
        elements: [component('gain', GAIN, bind({ k: -0.5 }))],
        // The second is written against its direction.
        connections: [connection('in', 'gain:u'), connection('out', 'gain:y', {}, linear(2, 1))],
      }),
    ],
    connections: [
      connection('plant:x', 'control:in', {}, linear(3, 0)),
      connection('control:out', 'plant:u'),
    ],
  });
  // x′ = (1 − 3x) − x.
  const expected = 0.25 + 0.75 * Math.exp(-4);

  it.each(['1.0', '2.0'])('of SSP %s runs a loop through a nested system', async (version) => {
    const final = await finalOf(
      pack(structure(nested, version), { 'resources/lag.fmu': bytes(lag) }),
    );
    expect(final['plant.x']).toBeCloseTo(expected, 4);
    expect(final['control.gain.y']).toBeCloseTo(-1.5 * expected, 4);
  });

  it('runs unpacked, with every FMU parameter open to --set', async () => {
    const files = filesOf(structure(nested), { 'resources/lag.fmu': bytes(lag) });
    const [ssd] = Object.entries(files).map(([name, content]) => write(`open/${name}`, content));
    expect((await loadModel(ssd)).files).toHaveLength(2);
    const final = await finalOf(ssd, { set: { 'control.gain.k': 0, 'plant.x': 2 } });
    expect(final['plant.x']).toBeCloseTo(1 + Math.exp(-1), 7);
  });

  it('lets later bindings override earlier ones, and outer ones inner ones', async () => {
    const root = system('root', {
      bindings: [bind({ 'inner.b.k': 5, nowhere: 1 }), bind({ k: 6 }, { prefix: 'inner.c.' })],
      elements: [
        system('inner', {
          bindings: [bind({ 'b.k': 4, 'c.k': 4 })],
          elements: [...'abc'].map((name) => component(name, GAIN, bind({ k: 2 }), bind({ k: 3 }))),
        }),
      ],
    });
    const { final, warnings } = await finish(pack(structure(root)));
    expect(warnings).toEqual([expect.stringMatching(/match no variable are ignored: 'nowhere'/)]);
    expect(final).toMatchObject({
      'inner.a.y': 3,
      'inner.b.y': 5,
      'inner.c.y': 6,
    });
  });

  it('maps the values of an .ssv file, converting units before it transforms', async () => {
    const mapping = tag(
      'ssm:ParameterMapping',
      { version: '1.0' },
      tag('ssm:MappingEntry', { source: 'length', target: 'a.u' }, linear(2, 1)),
      tag('ssm:MappingEntry', { source: 'length', target: 'b.u', suppressUnitConversion: true }),
    );
    const root = system('root', {
      bindings: [
        tag(
          'ssd:ParameterBinding',
          { source: 'values.ssv' },
          tag('ssd:ParameterMapping', { source: 'map.ssm' }),
        ),
      ],
      elements: [component('a', 'metres.fmu'), component('b', 'metres.fmu')],
    });
    const files = {
      'metres.fmu': bytes(gain('m')),
      'values.ssv': parameterSet({ length: tag('ssv:Real', { value: 3, unit: 'km' }), 'a.k': 9 }),
      'map.ssm': mapping,
    };
    expect(await finalOf(pack(structure(root), files))).toMatchObject({ 'a.y': 6001, 'b.y': 3 });
  });

  it("passes values down through a system's connectors, and converts their units", async () => {
    const root = system('root', {
      connectors: [connector('factor', 'parameter'), connector('length', 'input', 'yard')],
      bindings: [bind({ factor: 2, length: 10 })],
      elements: [
        component('a', 'metres.fmu', bind({ k: 7 })),
        component('b', 'millimetres.fmu'),
        component('c', 'millimetres.fmu'),
      ],
      connections: [
        connection('factor', 'a:k'),
        connection('length', 'a:u'),
        connection('a:y', 'b:u'),
        connection('a:y', 'c:u', { suppressUnitConversion: true }),
      ],
    });
    const units = tag(
      'ssd:Units',
      {},
      tag('ssc:Unit', { name: 'yard' }, tag('ssc:BaseUnit', { m: 1, factor: 0.9144 })),
    );
    const files = { 'metres.fmu': bytes(gain('m', 'm')), 'millimetres.fmu': bytes(gain('mm')) };
    const final = await finalOf(pack(structure(root, '1.0', units), files));
    expect(final['b.y']).toBeCloseTo(18288, 6);
    expect(final['c.y']).toBeCloseTo(18.288, 9);
  });

  it('keeps the unit of a value through a connector that has none', async () => {
    const root = system('root', {
      connectors: [connector('length', 'parameter')],
      bindings: [bind({ length: tag('ssv:Real', { value: 500, unit: 'mm' }) })],
      elements: [component('a', 'metres.fmu')],
      connections: [connection('length', 'a:u')],
    });
    const final = await finalOf(pack(structure(root), { 'metres.fmu': bytes(gain('m')) }));
    expect(final['a.y']).toBeCloseTo(0.5, 12);
  });

  it('gives a difference no offset, whatever connectors it passes', async () => {
    const rise = tag('ssv:Real', { value: 10, unit: 'degC' });
    const inKelvin = tag('ssd:Connectors', {}, connector('k', 'parameter', 'K'));
    const root = system('root', {
      connectors: [connector('rise', 'parameter', 'K')],
      bindings: [bind({ rise, 'a.k': rise })],
      elements: ['a', 'b'].map((name) => tag('ssd:Component', { name, source: 'd.fmu' }, inKelvin)),
      connections: [connection('rise', 'b:k')],
    });
    const variables = { k: parameter(0, { unit: 'K', isRelative: true }), y: output() };
    const files = { 'd.fmu': bytes({ variables, compute: 'y = k' }) };
    expect(await finalOf(pack(structure(root), files))).toMatchObject({ 'a.y': 10, 'b.y': 10 });
  });

  it('applies an integer mapping to an enumeration', async () => {
    const entry = tag('ssc:MapEntry', { source: 1, target: 5 });
    const mapping = tag(
      'ssm:ParameterMapping',
      { version: '1.0' },
      tag(
        'ssm:MappingEntry',
        { source: 'gear', target: 'gear' },
        tag('ssc:IntegerMappingTransformation', {}, entry),
      ),
    );
    const binding = tag(
      'ssd:ParameterBinding',
      {},
      tag(
        'ssd:ParameterValues',
        {},
        parameterSet({ gear: tag('ssv:Enumeration', { value: 'low' }) }),
      ),
      tag('ssd:ParameterMapping', {}, mapping),
    );
    const variables = { gear: parameter(1, { type: 'Enumeration' }), y: output() };
    const root = system('root', { elements: [component('a', 'gears.fmu', binding)] });
    const files = { 'gears.fmu': bytes({ variables, compute: 'y = gear' }) };
    expect((await finalOf(pack(structure(root), files)))['a.y']).toBe(5);
  });

  it('takes another package as a component, and signals through a dictionary', async () => {
    const doubler = system('doubler', {
      connectors: [connector('in', 'input'), connector('out', 'output')],
      elements: [component('gain', GAIN, bind({ k: 9 }))],
      connections: [connection('in', 'gain:u'), connection('gain:y', 'out')],
    });
    const bus = (name) =>
      tag(
        'ssd:SignalDictionaryReference',
        { name, dictionary: 'bus' },
        tag('ssd:Connectors', {}, connector('s', 'inout')),
      );
    const root = system(
      'root',
      {
        elements: [
          component('a', GAIN, bind({ k: 3 })),
          component('b', 'inner.ssp', bind({ 'gain.k': 2 })),
          bus('writer'),
          bus('reader'),
        ],
        connections: [connection('a:y', 'writer:s'), connection('reader:s', 'b:in')],
      },
      tag('ssd:SignalDictionaries', {}, tag('ssd:SignalDictionary', { name: 'bus' })),
    );
    const final = await finalOf(
      pack(structure(root), { 'inner.ssp': zipped(filesOf(structure(doubler))) }),
    );
    expect(final['b.gain.y']).toBe(6);
  });

  it('sizes, sets and connects the arrays of SSP 2.0', async () => {
    const scale = {
      variables: {
        n: { causality: 'structuralParameter', type: 'UInt64', start: 2 },
        k: parameter(10),
        u: input({ sizedBy: 'n' }),
        y: output({ sizedBy: 'n' }),
      },
      compute: 'for (int i = 0; i < n; i++) y[i] = k * u[i]',
    };
    const n = tag('ssv:UInt64', { value: 3 });
    const root = system('root', {
      elements: [
        component('a', 'scale.fmu', bind({ u: tag('ssv:Float64', { value: '1 2 3' }), n })),
        component('b', 'scale.fmu', bind({ n })),
        component('c', 'scale.fmu'),
      ],
      connections: [
        connection('a:y', 'b:u'),
        connection('b:y', 'c:u', { startIndices: 2, endIndices: 0 }),
      ],
    });
    const final = await finalOf(
      pack(structure(root, '2.0'), { 'scale.fmu': bytes(scale, { version: 3 }) }),
    );
    expect(final).toMatchObject({ 'b.y[2]': 200, 'c.y[1]': 3000, 'c.y[2]': 0 });
  });

  const pair = (...connections) =>
    system('root', { elements: [component('a', GAIN), component('b', GAIN)], connections });
  const alone = (element) => system('root', { elements: [element] });

  it.each([
    [/no variable 'b.v'/, pair(connection('a:y', 'b:v'))],
    [/no element 'c'/, pair(connection('a:y', 'c:u'))],
    [/both give values/, pair(connection('a:y', 'b:y'))],
    [/'b.u' has more than one source/, pair(connection('a:y', 'b:u'), connection('b:y', 'b:u'))],
    [/parameter 'b.k' can take only/, pair(connection('a:y', 'b:k'))],
    [
      /IntegerMappingTransformation> is supported for parameters/,
      pair(connection('a:y', 'b:u', {}, tag('ssc:IntegerMappingTransformation'))),
    ],
    [/has no 'lost.fmu'/, alone(component('a', 'lost.fmu'))],
    [/lies outside/, alone(component('a', '../a.fmu'))],
    [/Does one contain itself/, alone(component('a', 'SystemStructure.ssd'))],
    [/does not let 'y' be set/, alone(component('a', GAIN, bind({ y: 1 })))],
    [
      /'1,5' in 'value' is not a number/,
      alone(component('a', GAIN, bind({ k: tag('ssv:Real', { value: '1,5' }) }))),
    ],
    [
      /'text\/x-modelica' are not supported/,
      alone(tag('ssd:Component', { name: 'a', source: 'a.mo', type: 'text/x-modelica' })),
    ],
  ])('is refused with its line: %s', async (message, root) => {
    const loading = loadModel(pack(structure(root)));
    await expect(loading).rejects.toThrow(message);
    await expect(loading).rejects.toThrow(/\.ssp!\/SystemStructure\.ssd:\d+: /);
  });
});
