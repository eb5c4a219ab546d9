import type { Expression } from '@couplet/compiler';
import { quote } from '../input/names.js';
import { KEYS } from '../keys.js';
import type { EventSpec } from '../model.js';
import type { Entry } from './entry.js';
import { isFlag } from './read-set.js';
import { repeatedEntries, repeatedOver } from './repeats.js';
import type { Scope } from './scope.js';

/** Reads a system's `events`. */
export function readEvents(list: Entry | undefined, scope: Scope, warnings: string[]): EventSpec[] {
  const events = (list?.items() ?? []).flatMap((event) => {
    const ranges = event.fields(KEYS.event).for;
    return ranges ? repeatedOver(event, ranges) : [event];
  });
  const problem = list?.vocabulary.budget.spend('events', events.length);
  if (problem) list?.fail(`With these, ${problem}.`);
  const specs = events.map((event) => readEvent(event, scope));
  // One warning serves for all repeats of an event.
  const doubtful = specs.find(({ when }) =>
    equatedNames(when).some((name) => scope.roleOf(name) === 'a state'),
  );
  if (doubtful) {
    warnings.push(
      `${doubtful.place}: This event does not fire where its state only passes through the value. ` +
        "For that, write '>=' or '<=' in place of '=='.",
    );
  }
  return specs;
}

function readEvent(event: Entry, scope: Scope): EventSpec {
  const { when, every, from, set, stop } = event.fields(KEYS.event);
  if (when && every) {
    every.fail(
      "An event has 'when' or 'every', not both. To act only at some samples, put the condition " +
        "in 'set': 'x: \"condition ? new : x\"'.",
    );
  }
  if (!when && !every) event.fail("An event needs 'when: CONDITION' or 'every: PERIOD'.");
  if (from && !every) from.fail("'from' is the first time of an event with 'every'.");
  if (!set && !stop) event.fail("This event does nothing. Give it 'set' or 'stop: true'.");
  return {
    ...(when && { when: readCondition(when, scope) }),
    ...(every && { every: scope.parameterFormula(every, 'The period of an event') }),
    ...(from && { from: scope.parameterFormula(from, 'The first time of an event') }),
    set: repeatedEntries(set, 'variable').map((entry) => {
      scope.checkSettable(entry);
      return { name: entry.name, expression: scope.formula(entry) };
    }),
    stop: stop !== undefined && readFlag(stop),
    place: event.shortPlace,
  };
}

function readCondition(entry: Entry, scope: Scope): Expression {
  const condition = scope.formula(entry);
  if (!equatedNames(condition).includes('t')) return condition;
  return entry.failAt(
    0,
    "The time passes through a value without staying there: write '>=' in place of '=='.",
  );
}

/** The variables that stand alone on either side of a condition `a == b`. */
function equatedNames(condition: Expression | undefined): string[] {
  if (condition?.kind !== 'operation' || condition.operator !== 'eq') return [];
  return condition.operands.flatMap((side) => (side.kind === 'symbol' ? [side.name] : []));
}

function readFlag(entry: Entry): boolean {
  const text = entry.text('true or false');
  if (isFlag(text)) return text.toLowerCase() === 'true';
  return entry.failAt(0, `Expected true or false for ${entry.label}, but found ${quote(text)}.`);
}
