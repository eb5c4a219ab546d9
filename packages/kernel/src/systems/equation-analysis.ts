import { constant, substitute, symbol, symbolsOf, type Expression } from '@couplet/compiler';
import { postOrder, simpleOperation as apply } from '@couplet/compiler/internal';
import { TIME } from '@couplet/integrators/internal';
import type { EquationSpec } from '@couplet/model';
import { freezeSwitches, withinDomain, type LocatedSwitch } from '../switches/freeze.js';
import { findSliding, NO_SLIDING, type Slider } from '../switches/sliding.js';
import { switchesOf, variablesOf, type Switch } from '../switches/time-switches.js';
import { softenRoots, type SoftRoot } from './soft-roots.js';

/** A system's formulas, made ready for stepping. */
export interface EquationAnalysis {
  /** As they hold within a step: with switches frozen, and blended while they slide. */
  readonly derivatives: readonly Expression[];
  readonly outputs: readonly Expression[];
  /** The outputs at a restart, where the operands decide each switch. */
  readonly outputsNow: readonly Expression[];
  /** Which outputs change only at restarts. */
  readonly isDiscrete: readonly boolean[];
  readonly timeSwitches: readonly Switch[];
  readonly switches: readonly LocatedSwitch[];
  readonly sliders: readonly Slider[];
  readonly roots: readonly SoftRoot[];
  /** The coupling's relative tolerance. */
  readonly tolerance: number;
  /** The switches in the conditions of events. */
  readonly inEvents: ReadonlySet<LocatedSwitch>;
  /** For each event whose condition is one comparison, its switch. */
  readonly comparisons: readonly (LocatedSwitch | undefined)[];
}

/** The symbol that is 1 while sliding, or its end, sets a switch's mode. */
export function forcedName(index: number): string {
  return `#forced${index}`;
}

export function namesIn(formulas: readonly Expression[]): Set<string> {
  return new Set(
    postOrder(formulas).flatMap((node) => (node.kind === 'symbol' ? [node.name] : [])),
  );
}

/** Unless it `locates`, only the conditions of events are frozen. `tolerance` is the coupling's. */
export function analyseEquations(
  spec: EquationSpec,
  locates: boolean,
  tolerance: number,
): EquationAnalysis {
  const derivatives = spec.states.map(({ derivative }) => derivative);
  const outputs = spec.outputs.map(({ expression }) => expression);
  const conditions = (spec.events ?? []).map(({ when }) => when ?? constant(0));
  const changing = new Set([TIME, ...spec.inputs, ...spec.states.map(({ name }) => name)]);
  const formulas = locates ? [...conditions, ...derivatives, ...outputs] : conditions;
  const { frozen, switches } = freezeSwitches(formulas, variablesOf(spec), changing);

  const frozenConditions = frozen.slice(0, conditions.length);
  const eventModes = namesIn(frozenConditions.map(({ formula }) => formula));
  const inEvents = new Set(switches.filter(({ mode }) => eventModes.has(mode)));
  const common = {
    tolerance,
    timeSwitches: switchesOf(spec),
    switches,
    inEvents,
    comparisons: frozenConditions.map(({ comparison }) => comparison),
  };
  if (!locates) {
    const isDiscrete = outputs.map(() => false);
    return {
      ...common,
      derivatives,
      outputs,
      outputsNow: outputs,
      isDiscrete,
      sliders: [],
      roots: [],
    };
  }

  const frozenRates = frozen
    .slice(conditions.length, conditions.length + derivatives.length)
    .map(withinDomain);
  const frozenOutputs = frozen.slice(conditions.length + derivatives.length);
  const rates = new Map(spec.states.map(({ name }, index) => [name, frozenRates[index]]));
  const inputs = new Set(spec.inputs);
  const mayHold = (candidate: LocatedSwitch): boolean =>
    !inEvents.has(candidate) && ![...symbolsOf(candidate.guard)].some((name) => inputs.has(name));
  const { sliders, blend } =
    switches.length === 0
      ? NO_SLIDING
      : findSliding(switches, rates.set(TIME, constant(1)), mayHold);

  const modesNow = new Map(switches.map(({ mode, naturalMode }) => [mode, naturalMode]));
  for (const { index } of sliders) {
    const { mode, naturalMode } = switches[index];
    modesNow.set(mode, apply('select', symbol(forcedName(index)), symbol(mode), naturalMode));
  }
  const plainOutputs = frozenOutputs.map(withinDomain);
  const blended = plainOutputs.map(blend);
  const isBlended = blended.map((formula, index) => formula !== plainOutputs[index]);
  const outputsNow = outputs.map((natural, i) =>
    isBlended[i] ? substitute(blended[i], modesNow) : natural,
  );
  const soft = softenRoots(
    [...blended, ...outputsNow, ...frozenRates.map(blend)],
    changing,
    tolerance,
  );
  return {
    ...common,
    outputs: soft.formulas.slice(0, outputs.length),
    outputsNow: soft.formulas.slice(outputs.length, 2 * outputs.length),
    derivatives: soft.formulas.slice(2 * outputs.length),
    roots: soft.roots,
    isDiscrete: frozenOutputs.map(({ isSteady }, index) => isSteady && !isBlended[index]),
    sliders,
  };
}
