import type { Settings } from '@couplet/engine';

/** The settings that the head of a report shows. */
export function settingFacts(settings: Settings): Record<string, string | number> {
  const { scheme, solver, accuracy } = settings;
  const { absolute, relative } = settings.tolerance;
  return {
    scheme,
    solver,
    ...(absolute === relative ? { tolerance: absolute } : { atol: absolute, rtol: relative }),
    ...(accuracy !== undefined && { accuracy }),
  };
}
