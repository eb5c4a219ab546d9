import type { EventSpec, LookupSpec, Model, SystemSpec } from '@couplet/model';
import { listNames } from '@couplet/model/internal';

/** The sizes, lookups and metrics of a model, for `checkModel`. What it lacks is left out. */
export function describeModel({ sizes, lookups, metrics }: Model): {
  sizes?: Record<string, number>;
  lookups?: string[];
  metrics?: string[];
} {
  return {
    ...(sizes && { sizes: Object.fromEntries(sizes) }),
    ...(lookups && { lookups: lookups.map(lookupText) }),
    ...(metrics && { metrics: metrics.map(({ text }) => text) }),
  };
}

/** The discrete variables and the events of a system, likewise. */
export function describeEvents(spec: SystemSpec): { discrete?: string[]; events?: string[] } {
  if (spec.kind !== 'equations') return {};
  return {
    ...(spec.discrete && { discrete: spec.discrete.map(({ name }) => name) }),
    ...(spec.events && { events: spec.events.map(eventText) }),
  };
}

function lookupText({ name, interpolation, axes }: LookupSpec): string {
  const ranges = axes.map(
    (points, index) =>
      `${'xy'[index]} from ${points[0]} to ${points.at(-1)} in ${points.length} points`,
  );
  return `${name}: ${[interpolation, ...ranges].join(', ')}`;
}

function eventText({ place, every, set, stop }: EventSpec): string {
  const effects = [
    ...(set.length > 0 ? [`sets ${listNames(set.map(({ name }) => name))}`] : []),
    ...(stop ? ['stops the run'] : []),
  ];
  return `${place}: ${every ? 'periodically' : 'on a condition'}, ${effects.join(' and ') || 'does nothing'}`;
}
