import { InputError } from '@couplet/core';
import fc from 'fast-check';
import { readFileSync, truncateSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.js';
import { LIMITS } from '../src/limits.js';
import { loadModel } from '../src/load-model.js';

const { write, path } = scratch();
const HEAD = 'format: 1\ntime: { stop: 1, step: 0.1 }\n';
const GOOD = `format: 1
time: { stop: 1, step: 0.1 }
parameters: { mass: 2, stiffness: 3 }
systems:
  body:
    inputs: [force]
    states: { x: 1, v: 0 }
    define:
      acceleration: force / mass
    derivatives: { x: v, v: acceleration }
    outputs: { position: x }
    integrator: { method: dopri5 }
  spring:
    inputs: [length]
    outputs:
      pull: "-stiffness * length"
connections:
  body.force: spring.pull
  spring.length: body.position
coupling: { scheme: predictive }
`;

async function refusalOf(content) {
  const error = await loadModel(write('model.yaml', content)).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  return error;
}

test.each([
  ['format: 1', 'format: 2\nnovelty: 1', 1, /reads format 1, not 2/],
  ['format: 1\n', '', 1, /'format' is missing/],
  ['parameters', 'paramters', 3, /key 'paramters'.*Did you mean 'parameters'/],
  ['stop: 1, ', '', 2, /'stop' is missing from 'time'/],
  ['stop: 1', 'stop: 0', 2, /must be after the start/],
  ['step: 0.1', 'step: -1', 2, /'time.step' must be above 0/],
  ['step: 0.1', 'step: 1e-300', 2, /too small/],
  ['mass: 2', 'mass: heavy', 3, /finite number for 'parameters.mass', but found 'heavy'/],
  ['mass: 2', 'mass: .inf', 3, /finite number/],
  ['mass: 2', 'mass: "1,234"', 3, /'1,234' is ambiguous/],
  ['mass: 2', 'mass: 2,5', 3, /'5' stands alone.*decimal point/],
  ['mass: 2', 'mass: 2, mass: 3', 3, /Duplicate key 'mass'/],
  ['mass: 2', 'mass: 2, t: 1', 3, /'t' cannot be the name of a parameter/],
  ['mass: 2', 'mass: 2, a-b: 1', 3, /'a-b' cannot be the name/],
  ['mass: 2', 'mass: 2, x: 1', 7, /'x' is a state of system 'body', and also a parameter/],
  ['mass: 2', 'mass: 2, force: 1', 6, /'force' is an input .* also a parameter/],
  ['mass: 2', 'mass: 2, acceleration: 1', 9, /is a define .* also a parameter/],
  ['[force]', '[force, x]', 7, /'x' is a state .* also an input on line 6/],
  ['[force]', 'force', 6, /Expected a list/],
  ['  spring:', '  body:', 13, /Duplicate key 'body'.*line 5/],
  ['  spring:', '  spr.ing:', 13, /first dot/],
  ['derivatives', 'derivative', 10, /Did you mean 'derivatives'/],
  ['inputs: [length]', 'tabel: a.csv', 14, /Did you mean 'table'/],
  ['inputs: [length]', 'table: a.csv', 15, /Unknown key 'outputs'/],
  ['force / mass', 'force / Mass', 9, /name 'Mass'.*Did you mean 'mass'/],
  ['force / mass', 'sinn(force)', 9, /sinn.*sin/],
  ['force / mass', 'force / (mass', 9, /formula for 'systems.body.define.acceleration'/],
  ['force / mass', 'position', 9, /formulas do not see outputs/],
  ['force / mass', 't < 1 ? 1 : 0', 9, /Syntax error.*needs quotes/],
  ['force / mass', '!force', 9, /Syntax error.*needs quotes/],
  ['force / mass', '', 9, /No value follows/],
  ['force / mass', 'a\n      a: b\n      b: a', 10, /cycle in 'define': a -> b -> a/],
  ['force / mass', 'acceleration', 9, /cycle.*acceleration -> acceleration/],
  ['x: 1,', 'x: force,', 7, /only parameters, but 'force' is an input/],
  ['x: 1,', 'x: t,', 7, /only parameters, but 't' is the time/],
  ['x: v, v:', 'v:', 7, /'x' has no derivative/],
  ['x: v,', 'xx: v,', 10, /state 'xx'.*Did you mean 'x'/],
  ['position: x', 'position: max(x, v)', 11, /quotes around a formula that holds a comma/],
  ['position: x', 'position: x, v: 2 * v', 11, /two columns of that name/],
  ['dopri5', 'dopri', 12, /Did you mean 'dopri5'/],
  ['    outputs:\n', '\toutputs:\n', 15, /Indent with spaces/],
  ['  body.force: spring.pull\n', '', 6, /'body.force' is not connected/],
  ['body.force:', 'bdy.force:', 18, /system 'bdy'. Did you mean 'body'/],
  ['body.force:', 'body.forse:', 18, /input 'forse'.*Did you mean 'force'/],
  ['body.force:', 'force:', 18, /Expected 'system.input'/],
  ['spring.pull', 'spring.pul', 18, /output 'pul'.*Did you mean 'pull'/],
  ['spring.pull', '[spring.pull, body.position]', 18, /the one output/],
  ['body.force: spring.pull', 'spring.pull: body.force', 18, /is an output, not an input/],
  ['body.position', 'body.x', 19, /is a state, not an output/],
  ['spring.length:', 'body.force:', 19, /Duplicate key 'body.force'/],
  ['predictive', 'jakobi', 20, /Did you mean 'jacobi'/],
  ['coupling', '---\ncoupling', 20, /one YAML document/],
  ['{ scheme: predictive }', '*nothing', 20, /alias '\*nothing'/],
  ['{ scheme: predictive }', '&self { scheme: *self }', 20, /alias '\*self'/],
])('%j changed to %j is refused on line %i', async (from, to, line, cause) => {
  const { problem, place } = await refusalOf(GOOD.replace(from, to));
  expect(problem).toMatch(cause);
  expect(place).toMatchObject({ file: path('model.yaml'), line });
});

test('a fault in a formula is pointed at, within quotes and over lines', async () => {
  const quoted = await refusalOf(GOOD.replace('* length', '* lenght'));
  expect(quoted.place).toMatchObject({ line: 16, column: 27 });
  const folded = await refusalOf(GOOD.replace('force / mass', '>\n        force\n        / mas'));
  expect(folded.place).toMatchObject({ line: 11, column: 11 });
});

test.each([
  ['time,u\n0,1\n2,1\n1,1\n', 4, /Time runs backwards: 1 follows 2/],
  ['time,u\n0,1\n0,2\n0,3\n', 4, /stands three times/],
  [',u\n0,1\n1,2\n', 2, /no name for that column/],
  ['time\n0\n1\n', 1, /needs a column of times and one of values/],
  ['date,u,v\n2024-01-01,1,2\n', 2, /'2024-01-01' is not a number/],
])('the table %j is refused on line %i', async (content, line, cause) => {
  const file = write('table.csv', content);
  const { problem, place } = await refusalOf(`${HEAD}systems: { s: { table: table.csv } }`);
  expect(problem).toMatch(cause);
  expect(place).toEqual({ file, line });
});

test.each(['fmu', 'module', 'table'])('a missing %s is refused on its line', async (kind) => {
  const { message } = await refusalOf(`${HEAD}systems:\n  s:\n    ${kind}: gone`);
  expect(message).toMatch(/model.yaml:5:\d+: Cannot read '.*gone': there is no such file/);
});

test.each(['gian', '2 * gian', '2 * (gain'])(
  '%j does not reach a module as text',
  async (value) => {
    write('pump.js', '');
    const model = `${HEAD}parameters: { gain: 1 }\nsystems: { s: { module: pump.js, set: { k: ${value} } } }`;
    expect((await refusalOf(model)).problem).toMatch(/Did you mean 'gain'|In the formula/);
  },
);

describe('limits', () => {
  const numbered = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join('\n');

  test('the size of the file', async () => {
    const file = write('huge.yaml', '');
    truncateSync(file, LIMITS.modelBytes + 1);
    await expect(loadModel(file)).rejects.toThrow(/larger than the limit of 16 MiB/);
  });

  test.each([
    [
      'aliases',
      `a0: &a0 [x, x]\n${numbered(60, (i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}]`)}`,
      /aliases written out.*16 MiB/,
    ],
    ['nesting', `a: ${'['.repeat(50)}${']'.repeat(50)}`, /deeper than the limit of 32/],
    ['nesting beyond the stack', `a: ${'['.repeat(10_000_000)}`, /deeper than the limit of 32/],
    [
      'systems',
      `${HEAD}systems:\n${numbered(LIMITS.systems + 1, (i) => `  s${i}:`)}`,
      /20001 systems, over the limit of 20000/,
    ],
    ['brackets', GOOD.replace('force /', `${'('.repeat(5000)}1${')'.repeat(5000)} /`), /200/],
    [
      'chains of defines',
      `${HEAD}systems:\n s:\n  define:\n${numbered(LIMITS.formulaDepth + 1, (i) => `   d${i}: -d${i + 1}`)}\n   d${LIMITS.formulaDepth + 1}: t`,
      /deeper than the limit of 10000/,
    ],
  ])('%s', async (_, content, cause) => {
    expect((await refusalOf(content)).problem).toMatch(cause);
  });
});

test('any damage to a model gives a model or an error with a place', async () => {
  write('table.csv', 'time,u\n0,1\n1,2\n');
  write('pump.js', '');
  write('ocv.csv', 'charge,volts\n0,3\n1,4\n');
  const hybrid = ['battery', 'bouncing-ball', 'chain', 'dead-time', 'rod', 'sampled-control'];
  const originals = [
    ...hybrid.map(
      (name) => `${readFileSync(`models/hybrid/${name}.yaml`, 'utf8')}metrics: { m: max(t) }\n`,
    ),
    GOOD,
    readFileSync('models/valve-loop.yaml', 'utf8'),
    `${HEAD}systems:\n  a: &a { table: table.csv }\n  b: { <<: *a }\n  c:\n    module: pump.js\n    set: { k: 1, s: { text: a } }\n`,
  ];
  const pieces = [
    ...'{}[]:,-?!&*#|>"\'%@`.\n\t \0\\',
    ': ',
    '- ',
    '\n  ',
    '<<: ',
    '&a ',
    '*a',
    '!!map ',
  ];
  const words = [
    '__proto__',
    'null',
    '1e999',
    'fmu',
    'table',
    '{}',
    '[]',
    'größe',
    '..',
    '[i=1..N]',
    'sum(',
    'delay',
    '\ud800',
    '---',
  ];
  const edit = fc.record({
    at: fc.nat(1000),
    removed: fc.nat(12),
    inserted: fc.oneof(fc.constantFrom('', ...pieces, ...words), fc.string({ unit: 'binary' })),
  });
  const outcomes = { models: 0, errors: 0 };
  const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(fc.constantFrom(...originals), edits, async (text, changes) => {
    for (const { at, removed, inserted } of changes) {
      const index = at % text.length;
      text = text.slice(0, index) + inserted + text.slice(index + removed);
    }
    try {
      structuredClone(await loadModel(write('fuzz.yaml', text)));
      outcomes.models++;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      expect(error.place.file).toBeTruthy();
      if (!text.includes('\0')) expect(error.place.line).toBeGreaterThan(0);
      outcomes.errors++;
    }
  });
  await fc.assert(property, {
    seed: 11,
    numRuns: 2000,
    unbiased: true,
  });
  expect(Math.min(outcomes.models, outcomes.errors)).toBeGreaterThan(10);
});
