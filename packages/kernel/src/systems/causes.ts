import type { FailureReason } from '@couplet/core';
import { describeFailure } from '@couplet/integrators';
import type { Settings } from '@couplet/model';
import { resolveIntegrator } from './integrator-settings.js';
import type { LaneSpec } from './lane-system.js';

/** Why a system fails, with the status that follows, and whether a shorter step may help. */
const CAUSES = {
  'non-finite': { reason: 'non-finite', mayRetry: true },
  'step-too-small': { reason: 'integrator-failed', mayRetry: true },
  'too-many-steps': { reason: 'integrator-failed', mayRetry: false },
  chattering: { reason: 'integrator-failed', mayRetry: false },
  stiff: { reason: 'stiff', mayRetry: false },
  'bad-state': { reason: 'non-finite', mayRetry: true },
  'bad-output': { reason: 'non-finite', mayRetry: true },
  'events-pile-up': { reason: 'too-many-events', mayRetry: false },
  'bad-period': { reason: 'too-many-events', mayRetry: false },
  'bad-delay': { reason: 'system-error', mayRetry: false },
  'history-full': { reason: 'system-error', mayRetry: false },
} as const satisfies Record<string, { reason: FailureReason; mayRetry: boolean }>;

/** The name of a cause of failure. */
export type Cause = keyof typeof CAUSES;

const NAMES = Object.keys(CAUSES) as Cause[];

/** A cause as lanes hold it. 0 is none. */
export function causeCode(cause: Cause): number {
  return NAMES.indexOf(cause) + 1;
}

export function effectOf(code: number): { reason: FailureReason; mayRetry: boolean } {
  return CAUSES[NAMES[code - 1]];
}

/** A system's failure, as numbers. `value` is that of the state or output, where it is known. */
export interface Finding {
  readonly cause: number;
  readonly subject: number;
  readonly time: number;
  readonly value?: number;
}

/** The names of a system's states, continuous and then discrete. */
export function stateNames(spec: LaneSpec): string[] {
  if (spec.kind !== 'equations') return [];
  return [...spec.states, ...(spec.discrete ?? [])].map(({ name }) => name);
}

export function outputNames(spec: LaneSpec): string[] {
  return spec.kind === 'delay' ? ['y'] : spec.outputs.map(({ name }) => name);
}

/** Says when and why a system failed. */
export function describeCause(spec: LaneSpec, settings: Settings, finding: Finding): string {
  const { subject, time, value = 'not finite' } = finding;
  const cause = NAMES[finding.cause - 1];
  const place = spec.kind === 'equations' ? spec.events?.[subject]?.place : undefined;
  switch (cause) {
    case 'bad-state':
      return `the state ${stateNames(spec)[subject]} is ${value}`;
    case 'bad-output':
      return `the output ${outputNames(spec)[subject]} is ${value}`;
    case 'events-pile-up':
      return (
        `the event at ${place} piles up: it would have to fire again and again without time ` +
        'passing, as for a ball at rest. End the run there with "stop", or give the rest a state'
      );
    case 'bad-period':
      return `the period of the event at ${place} is not positive, or far too short for the run`;
    case 'bad-delay':
      return 'the delay is negative or not a number';
    case 'history-full':
      return 'the delay spans more macro-steps than can be kept; give a longer --step or a looser --accuracy';
    default: {
      const text = describeFailure(cause, { time, culprit: subject }, stateNames(spec));
      const isRk4 =
        spec.kind === 'equations' && resolveIntegrator(spec.integrator, settings).method === 'rk4';
      return cause === 'non-finite' && isRk4
        ? `${text}; rk4 also blows up when its step is too long`
        : text;
    }
  }
}

/** The warning for a system whose steps have been tiny for this cause. */
export function describeSlowness(spec: LaneSpec, settings: Settings, cause: number): string {
  const { method } = resolveIntegrator(spec.kind === 'equations' ? spec.integrator : {}, settings);
  return cause === causeCode('stiff')
    ? `System ${spec.name} is stiff: stability, not accuracy, limits most steps of ${method}. ` +
        'The integrator rosenbrock may be much faster.'
    : `In system ${spec.name}, a switch keeps flipping back and forth and forces tiny steps. ` +
        'A smooth one, as tanh(v / 0.001) is for sign(v), would be much faster.';
}
