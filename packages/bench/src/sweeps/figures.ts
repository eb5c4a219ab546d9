import type { Figure } from '../suite.js';
import type { CoupletOutcome, Outcome, RaceResult, RivalOutcome } from './race.js';

/** The two things that are timed, as they are named for Couplet and for a rival. */
export const SCOPES = [
  { key: 'whole', couplet: 'whole process', rival: 'with its CSV' },
  { key: 'alone', couplet: 'kernel alone', rival: 'compute loop alone' },
] as const;

/** A figure of CPU time a case. */
export function caseTime(name: string, seconds: number, note?: string): Figure {
  return { name, value: seconds * 1e6, unit: 'µs a case', kind: 'timing', note };
}

function casesText(count: number): string {
  return `${count.toLocaleString('en-US')} cases`;
}

function errorFigures(name: string, { error }: Outcome): Figure[] {
  if (error === undefined) return [];
  return [{ name: `${name}, error`, value: error, unit: '', kind: 'error' }];
}

function rivalFigures(outcome: RivalOutcome): Figure[] {
  const { entry, cases, work } = outcome;
  const { name, counts } = entry.rival;
  const notes = {
    whole: [`${casesText(cases)}, a CSV like Couplet's, start-up not charged`, entry.note],
    alone: [
      counts && work && `${Math.round(work.mean)} ${counts} a case (${work.least} to ${work.most})`,
    ],
  };
  const times = SCOPES.map(({ key, rival }) =>
    caseTime(`${name}, ${rival}`, outcome[key], notes[key].filter(Boolean).join('; ') || undefined),
  );
  return [...times, ...errorFigures(name, outcome)];
}

/** Only `wasm` is counted, since it alone computes the same bits on every processor. */
function countFigures({ variant, kernel, steps, integrations }: CoupletOutcome): Figure[] {
  if (kernel.backend !== 'wasm') return [];
  const counts = [
    { name: 'macro-steps', value: steps, unit: 'a case' },
    { name: 'integrations', value: integrations, unit: 'a case' },
    { name: 'kernel size', value: kernel.plan.size, unit: 'statements' },
  ];
  return counts.map((count) => ({
    ...count,
    name: `${variant.name}: ${count.name}`,
    kind: 'count',
  }));
}

function coupletFigures(outcome: CoupletOutcome, rivals: readonly RivalOutcome[]): Figure[] {
  const { variant, kernel, kernelCases } = outcome;
  const contestant = `${variant.name}: ${kernel.backend}`;
  const notes = {
    whole: `${casesText(variant.cases.order.length)}, with start-up and CSV`,
    alone: `${casesText(kernelCases)}, in process`,
  };
  const timings = SCOPES.flatMap(({ key, couplet }) => {
    const targets = variant.targetsKernelOnly && key === 'whole' ? undefined : variant.targets;
    const ratios = rivals.map((other): Figure => {
      const { rival, isLimit } = other.entry;
      return {
        name: `${contestant}, ${couplet}, against ${rival.name}`,
        value: isLimit ? outcome[key] / other[key] : other[key] / outcome[key],
        unit: isLimit ? '× the time' : '× as fast',
        kind: 'timing',
        target: targets?.[rival.name]?.[kernel.backend],
      };
    });
    return [caseTime(`${contestant}, ${couplet}`, outcome[key], notes[key]), ...ratios];
  });
  return [...countFigures(outcome), ...timings, ...errorFigures(contestant, outcome)];
}

/** A race's times, ratios, errors and counts. */
export function figuresOf({ rivals, couplet }: RaceResult): Figure[] {
  return [
    ...rivals.flatMap(rivalFigures),
    ...couplet.flatMap((outcome) => coupletFigures(outcome, rivals)),
  ];
}
