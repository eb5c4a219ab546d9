import { constant, substitute, type Expression } from '@couplet/compiler';
import { simpleOperation as apply, simplifyAll } from '@couplet/compiler/internal';
import type { EquationSpec } from '@couplet/model';
import { rootOf, type Line } from './lines.js';
import { crossingsIn } from './time-crossings.js';

/** A time at which an output or a derivative may jump or kink. All are formulas of parameters. */
export interface Switch {
  /** Not finite where the parameters are such that the switch never happens. */
  readonly time: Expression;
  /** At this distance from `time`, rounding cannot put `t` on the wrong side. It may be 0. */
  readonly margin: Expression;
  /** If given, the switch repeats at time + k / frequency, for every whole k. */
  readonly frequency?: Expression;
}

const ROUNDING_ALLOWANCE = 4 * Number.EPSILON;

/** How a repeating switch is followed. */
export const REPEAT_RULE = {
  /** One that repeats more often in a run is not followed at all. */
  most: 1e6,
  /** A repeat's margin grows by this share of its distance from `time`. */
  marginGrowth: 2 * ROUNDING_ALLOWANCE,
} as const;

/** A kink shows at this distance from its switch, as a share of the time. */
const KINK_REACH = 1e-6;

/**
 * Where a comparison, `sign`, `abs`, `min`, `max` or `floor` changes sides, if its operands are
 * piecewise linear in `t` or in one sine of it. A piece may give a time at which it does not apply.
 */
export function switchesOf(spec: EquationSpec): Switch[] {
  const variables = variablesOf(spec);
  const switchesIn = (formulas: readonly Expression[]): Switch[] =>
    merged(crossingsIn(simplifyAll(formulas), variables).crossings.map(switchAt));
  const derivatives = spec.states.map((state) => state.derivative);
  return merged([
    ...switchesIn(spec.outputs.map((output) => output.expression)),
    ...switchesIn(spec.events?.flatMap(({ when }) => when ?? []) ?? []),
    ...switchesIn(derivatives).filter((entry) => !isSeamless(entry, derivatives)),
  ]);
}

/** The names in a system's formulas that are neither parameters nor the time. */
export function variablesOf({ inputs, states, discrete = [] }: EquationSpec): Set<string> {
  return new Set([...inputs, ...[...states, ...discrete].map(({ name }) => name)]);
}

function switchAt(line: Line): Switch {
  const { size, slope, spacing } = line;
  const time = rootOf(line);
  const reach = apply('add', apply('abs', time), apply('div', size, apply('abs', slope)));
  const margin = apply('mul', constant(ROUNDING_ALLOWANCE), reach);
  return { time, margin, frequency: spacing && apply('abs', apply('div', slope, spacing)) };
}

/** Makes one of the switches that have the same formulas for their times. */
function merged(switches: readonly Switch[]): Switch[] {
  // Equal formulas come out as the same object.
  const parts = simplifyAll(switches.flatMap(({ time, frequency }) => [time, frequency ?? time]));
  const numbers = new Map(parts.map((part, index) => [part, index]));
  const byKey = new Map<string, Switch>();
  for (const [index, { margin, frequency }] of switches.entries()) {
    const [time, rate] = parts.slice(2 * index, 2 * index + 2);
    const key = `${numbers.get(time)} ${frequency && numbers.get(rate)}`;
    const other = byKey.get(key);
    const widest = other ? apply('max', other.margin, margin) : margin;
    byKey.set(key, { time, margin: widest, frequency: frequency && rate });
  }
  return [...byKey.values()];
}

/** Whether the formulas are the very same on both sides, as after a pulse that has faded to 0. */
function isSeamless({ time, margin, frequency }: Switch, formulas: readonly Expression[]): boolean {
  if (frequency || time.kind !== 'number' || margin.kind !== 'number') return false;
  const near = Math.max(margin.value, Number.MIN_VALUE);
  const far = KINK_REACH * (Math.abs(time.value) || 1);
  const sides = simplifyAll(
    [-far, -near, near, far].flatMap((distance) => {
      const there = new Map([['t', constant(time.value + distance)]]);
      return formulas.map((formula) => substitute(formula, there));
    }),
  );
  return sides.every((formula, index) => formula === sides[index % formulas.length]);
}
