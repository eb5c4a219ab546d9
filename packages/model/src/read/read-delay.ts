import { KEYS } from '../keys.js';
import type { Entry } from './entry.js';
import type { Reading, ReadSystem } from './reading.js';
import { Scope } from './scope.js';

/** Reads a delay system. */
export function readDelay(system: Entry, { parameters }: Reading): ReadSystem {
  const fields = system.fields(KEYS.delay);
  const delay = fields.delay ?? system.lacks('delay', 'delay: 0.5');
  const scope = new Scope(system.name, parameters, new Set());
  return {
    spec: {
      kind: 'delay',
      name: system.name,
      delay: scope.parameterFormula(delay, 'A delay'),
      ...(fields.start && { start: scope.parameterFormula(fields.start, 'The start of a delay') }),
      place: delay.shortPlace,
    },
    ports: { inputs: new Set(['u']), outputs: new Set(['y']) },
    requiredInputs: new Map([['u', system]]),
  };
}
