import { operation, type Expression } from '@couplet/compiler';
import type { Connection, Port } from '@couplet/core';
import { TIGHTENING } from '@couplet/integrators/internal';
import type { EquationSpec, IntegratorSpec, Model, RangeCheck } from '../model.js';
import { cloneable } from '../read/cloneable.js';
import type { Settings } from '../settings.js';
import { formulasOf, mapFormulas } from '../specs.js';
import { joinFormulas, qualified } from './join-formulas.js';

/**
 * The model with its equation systems as one. A variable `x` of `body` becomes `body.x` there, and
 * `originalColumns` gives results their names and order back. Connections stay only where they are
 * part of an algebraic loop, or join a system of another kind.
 */
export function mergeModel(model: Model, settings: Settings): Model {
  const equations = model.systems.filter((spec) => spec.kind === 'equations');
  const names = new Set(equations.map(({ name }) => name));
  const isInner = ({ input, output }: Connection): boolean =>
    names.has(input.system) && names.has(output.system);
  const inner = model.connections.filter(isInner);
  if (model.merged || (equations.length < 2 && inner.length === 0)) return model;

  const others = model.systems.filter((spec) => spec.kind !== 'equations');
  let name = 'merged';
  while (others.some((spec) => spec.name === name)) name += '_';
  const { loops, rewrite } = joinFormulas(equations, inner);
  const kept = model.connections.filter(
    (connection) => !isInner(connection) || loops.has(connection),
  );
  const keptInputs = new Set(kept.map(({ input }) => qualified(input)));
  const parts = equations.map((spec) => qualify(mapFormulas(spec, rewrite(spec))));
  const discrete = parts.flatMap((part) => part.discrete ?? []);
  const events = parts.flatMap((part) => part.events ?? []);
  const rangeChecks = joinRangeChecks(parts.flatMap((part) => part.rangeChecks ?? []));
  const merged: EquationSpec = {
    kind: 'equations',
    name,
    inputs: parts.flatMap(({ inputs }) => inputs).filter((input) => keptInputs.has(input)),
    states: parts.flatMap(({ states }) => states),
    ...(discrete.length > 0 && { discrete }),
    ...(events.length > 0 && { events }),
    ...(rangeChecks.length > 0 && { rangeChecks }),
    outputs: parts.flatMap(({ outputs }) => outputs),
    integrator: commonIntegrator(equations, settings.tolerance.relative / TIGHTENING),
  };

  const moved = (port: Port): Port =>
    names.has(port.system) ? { system: name, name: qualified(port) } : port;
  const places = kept.flatMap(({ input }) => {
    const place = model.connectionPlaces?.get(qualified(input));
    return place ? [[qualified(moved(input)), place] as const] : [];
  });
  return {
    ...model,
    merged: { name, systems: model.systems.map((spec) => spec.name) },
    systems: [cloneable(merged, formulasOf(merged)), ...others],
    connections: kept.map((link) => ({
      ...link,
      input: moved(link.input),
      output: moved(link.output),
    })),
    connectionPlaces: new Map(places),
  };
}

/** The system with its own name before that of each variable that it declares or sets. */
function qualify(spec: EquationSpec): EquationSpec {
  const inSystem = (name: string): string => qualified({ system: spec.name, name });
  const renamed = <Item extends { name: string }>(items: readonly Item[] = []): Item[] =>
    items.map((item) => ({ ...item, name: inSystem(item.name) }));
  return {
    ...spec,
    inputs: spec.inputs.map(inSystem),
    states: renamed(spec.states),
    discrete: renamed(spec.discrete),
    events: spec.events?.map((event) => ({ ...event, set: renamed(event.set) })),
    outputs: renamed(spec.outputs),
  };
}

function joinRangeChecks(checks: readonly RangeCheck[]): RangeCheck[] {
  const byLookup = new Map<string, RangeCheck>();
  for (const check of checks) {
    const earlier = byLookup.get(check.lookup)?.isOutside;
    const isOutside: Expression = earlier
      ? operation('or', earlier, check.isOutside)
      : check.isOutside;
    byLookup.set(check.lookup, { ...check, isOutside });
  }
  return [...byLookup.values()];
}

/** An integrator that is at least as careful as that of each system with states. */
function commonIntegrator(systems: readonly EquationSpec[], byDefault: number): IntegratorSpec {
  const specs = systems
    .filter(({ states }) => states.length > 0)
    .map(({ integrator }) => integrator);
  const methods = new Set(specs.map(({ method }) => method));
  const [shared] = methods.size === 1 ? methods : [];
  const method = methods.has('rosenbrock') ? 'rosenbrock' : shared;
  const least = (key: 'tolerance' | 'step'): number =>
    specs.reduce((smallest, spec) => Math.min(smallest, spec[key] ?? Infinity), Infinity);
  const [tolerance, step] = [least('tolerance'), least('step')];
  const someHaveDefault = specs.some((spec) => spec.tolerance === undefined);
  return {
    ...(method && { method }),
    ...(tolerance < (someHaveDefault ? byDefault : Infinity) && { tolerance }),
    ...(step < Infinity && { step }),
  };
}
