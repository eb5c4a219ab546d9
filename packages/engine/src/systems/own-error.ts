import { InputError, StepRefused, SystemFault } from '@couplet/core';

/**
 * What a module has thrown, in this copy of Couplet's classes. The module may have imported another
 * copy of @couplet/core, or have given an error the name of a class.
 */
export function ownError(error: unknown): unknown {
  if ([InputError, StepRefused, SystemFault].some((Class) => error instanceof Class)) return error;
  const { name, message, reason, problem, place } = Object(error) as Partial<
    Omit<SystemFault & Pick<InputError, 'problem' | 'place'>, 'name'> & { name: string }
  >;
  if (name === 'StepRefused') return new StepRefused(String(message ?? error), reason);
  if (name === 'InputError' && problem) return new InputError(problem, place);
  if (name !== 'SystemFault') return error;
  return Object.assign(new SystemFault(String(message), reason), { stack: (error as Error).stack });
}
