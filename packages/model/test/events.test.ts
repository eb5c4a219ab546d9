import { expect, test } from 'vitest';
import { checkTiming } from '../src/timing.js';
import { models, namesOf, valueAt } from './support.js';

const { load, refusalOf } = models();

const GOOD = `parameters: { Ts: 0.1, lag: 0.5 }
systems:
  s:
    inputs: [u]
    states: { x: 1 }
    discrete: { held: 2 * Ts }
    define: { error: u - x }
    derivatives: { x: held }
    events:
      - every: Ts
        from: Ts / 2
        set: { held: error, x: 0 }
      - { when: error > 3, stop: true }
    outputs: { held: held }
  pipe: { delay: lag, start: 1 }
connections: { pipe.u: s.held, s.u: pipe.y }
`;

test('events and delays are read, with defines written out', async () => {
  const [{ discrete, events }, pipe] = structuredClone(await load(GOOD)).systems;
  const values = { Ts: 0.1, lag: 0.5, u: 5, x: 1 };
  const [sample, end] = events;
  expect(valueAt(discrete[0].start, values)).toBe(0.2);
  expect(
    [sample.every, sample.from, sample.set[0].expression].map((part) => valueAt(part, values)),
  ).toEqual([0.1, 0.05, 4]);
  expect(namesOf(sample.set)).toEqual(['held', 'x']);
  expect([sample.stop, end.stop, valueAt(end.when, values)]).toEqual([false, true, 1]);
  expect(events.map(({ place }) => place)).toEqual(['model.yaml:12', 'model.yaml:15']);
  expect([pipe.kind, valueAt(pipe.delay, values), valueAt(pipe.start)]).toEqual(['delay', 0.5, 1]);
});

test.each([
  ['x == 3', 1],
  ['held == 3', 0],
])('the condition %s gives %i warnings', async (condition, count) => {
  const { warnings } = await load(GOOD.replace('error > 3', condition));
  expect(warnings).toEqual(
    Array(count).fill(expect.stringMatching(/^model.yaml:15: .*passes through/)),
  );
});

test('an event and its assignments may be repeated', async () => {
  const { systems } = await load(`systems:
  s:
    discrete: { "n[i=1..2]": i }
    events:
      - for: i=1..2
        when: t > i
        set: { "n[j=i..2]": "n[j] + i" }
`);
  const { events } = systems[0];
  expect(events.map(({ set }) => namesOf(set))).toEqual([['n[1]', 'n[2]'], ['n[2]']]);
  expect(events.map(({ when }) => valueAt(when, { t: 1.5 }))).toEqual([1, 0]);
  expect(events[1].place).toBe('model.yaml:7 (for i = 2)');
});

test.each([
  ['held: error,', 'u: error,', 14, /only states and discrete variables, but 'u' is an input/],
  ['held: error,', 'Ts: error,', 14, /'Ts' is a parameter/],
  ['held: error,', 'error: 1,', 14, /'error' is a define/],
  ['held: error,', 'hold: error,', 14, /Did you mean 'held'/],
  ['every: Ts', 'every: 0', 12, /period of an event of 's' must be above 0, but is 0/],
  ['every: Ts', 'every: x', 12, /only parameters, but 'x' is a state/],
  ['every: Ts', 'evry: Ts', 12, /Did you mean 'every'/],
  ['every: Ts', 'when: x > 1', 13, /'from' is the first time of an event with 'every'/],
  ['from: Ts / 2', 'when: x > 1', 12, /not both/],
  ['when: error > 3, ', '', 15, /needs 'when: CONDITION' or 'every: PERIOD'/],
  ['error > 3', 't == 0.5', 15, /write '>=' in place of '=='/],
  [', stop: true', '', 15, /does nothing/],
  ['stop: true', 'stop: 5', 15, /Expected true or false/],
  ['stop: true', 'stop: true, for: 3', 15, /Expected a range/],
  ['stop: true', 'stop: true, for: i=1..30000', 11, /more events than the limit of 20000/],
  ['2 * Ts', 'x', 8, /start value of 'held' may use only parameters/],
  ['{ x: held }', '{ x: held, held: 0 }', 10, /discrete variable, which has no derivative/],
  ['{ held: held }', '{ held: x }', 16, /name of a discrete variable but another value/],
  ['delay: lag', 'delay: -1', 17, /delay of 'pipe' must not be negative/],
  ['delay: lag', 'delay: t', 17, /only parameters, but 't' is the time/],
  ['delay: lag', 'dealy: lag', 17, /Did you mean 'delay'/],
  ['pipe.u: s.held, ', '', 17, /'pipe.u' is not connected/],
  ['u - x', '"delay(u, 1)"', 9, /a delay is a system of its own/],
])('%j changed to %j is refused on line %i', async (from, to, line, cause) => {
  const { problem, place } = await refusalOf(GOOD.replace(from, to));
  expect(problem).toMatch(cause);
  expect(place.line).toBe(line);
});

test.each([
  [{ Ts: 0 }, /model.yaml:12: The period .* must be above 0, but is 0, with Ts = 0/],
  [{ Ts: 1e-12 }, /model.yaml:12: .* limit of 1e\+9 firings/],
  [{ lag: -1 }, /model.yaml:17: The delay .* must not be negative, but is -1, with lag = -1/],
])('the parameters %j are refused', async (set, cause) => {
  const model = await load(GOOD);
  expect(() => checkTiming(model, new Map(Object.entries(set)), model.time)).toThrow(cause);
});
