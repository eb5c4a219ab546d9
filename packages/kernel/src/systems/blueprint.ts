import { symbolsOf } from '@couplet/compiler';
import type { SystemDescription } from '@couplet/core';
import type { EquationSpec, Settings } from '@couplet/model';
import { outputNames, stateNames } from './causes.js';
import { LaneDelay } from './delay.js';
import { analyseEquations, namesIn, type EquationAnalysis } from './equation-analysis.js';
import { LaneEquations } from './equations.js';
import { resolveIntegrator } from './integrator-settings.js';
import type { LaneContext, LaneSpec, LaneSystem } from './lane-system.js';
import { LaneTable } from './table.js';

/** How to write the code of a family of systems, and what each member is to the coupling. */
export interface Blueprint {
  create(context: LaneContext): LaneSystem;
  describe(member: LaneSpec): SystemDescription;
  /** The variables that a located switch reads, in a member's own names. */
  variablesOf(member: LaneSpec, switchNumber: number): string[];
}

/** The published schemes keep their steps, so there formulas switch wherever they are evaluated. */
export function locatesSwitches({ scheme }: Settings): boolean {
  return scheme === 'predictive';
}

function inputNames(spec: LaneSpec): readonly string[] {
  if (spec.kind === 'equations') return spec.inputs;
  return spec.kind === 'delay' ? ['u'] : [];
}

function portsOf(spec: LaneSpec): SystemDescription {
  return { inputs: inputNames(spec), outputs: outputNames(spec), states: stateNames(spec) };
}

/** The numbers of the inputs that only the `set` of an event reads. */
function sampledInputs(spec: EquationSpec, analysis: EquationAnalysis): number[] {
  const { events = [], rangeChecks = [] } = spec;
  const read = namesIn(events.flatMap(({ set }) => set.map(({ expression }) => expression)));
  const followed = namesIn([
    ...analysis.derivatives,
    ...analysis.outputsNow,
    ...events.flatMap(({ when }) => when ?? []),
    ...rangeChecks.map(({ isOutside }) => isOutside),
  ]);
  return spec.inputs.flatMap((name, index) =>
    read.has(name) && !followed.has(name) ? [index] : [],
  );
}

function equationBlueprint(
  template: EquationSpec,
  settings: Settings,
  locates: boolean,
): Blueprint {
  const analysis = analyseEquations(template, locates, settings.tolerance.relative);
  const inputNumbers = new Map(template.inputs.map((name, index) => [name, index]));
  const feedthrough = analysis.outputsNow.map((formula) =>
    [...symbolsOf(formula)].flatMap((name) => inputNumbers.get(name) ?? []).sort((a, b) => a - b),
  );
  const sampled = sampledInputs(template, analysis);
  // `discrete` names inputs and outputs alike, so it must leave out an output with an input's name.
  const isDiscrete = template.outputs.map(
    ({ name }, i) => analysis.isDiscrete[i] && !inputNumbers.has(name),
  );
  const namesOf = (spec: LaneSpec): string[] => ['t', ...inputNames(spec), ...stateNames(spec)];
  return {
    create: (context) => new LaneEquations(context, template, analysis),
    describe(member) {
      const ports = portsOf(member);
      const discrete = ports.outputs.filter((_, index) => isDiscrete[index]);
      return {
        ...ports,
        isStiff:
          resolveIntegrator(template.integrator, settings).method === 'rosenbrock' &&
          ports.states.length > 0,
        feedthrough,
        discrete,
        sampled: sampled.map((index) => ports.inputs[index]),
      };
    },
    variablesOf(member, switchNumber) {
      const read = symbolsOf(analysis.switches[switchNumber].naturalGuard);
      const general = namesOf(template);
      return namesOf(member).filter((_, index) => read.has(general[index]));
    },
  };
}

/** The one place where a kind of system meets its lane code. */
export function blueprintOf(
  template: LaneSpec,
  settings: Settings,
  locates = locatesSwitches(settings),
): Blueprint {
  const plain = { variablesOf: () => [] };
  switch (template.kind) {
    case 'equations':
      return equationBlueprint(template, settings, locates);
    case 'table':
      return { ...plain, create: (context) => new LaneTable(context, template), describe: portsOf };
    case 'delay':
      return { ...plain, create: (context) => new LaneDelay(context, template), describe: portsOf };
  }
}
