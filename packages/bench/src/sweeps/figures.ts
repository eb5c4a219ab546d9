import type { Figure } from '../suite.js';
import type { CoupletOutcome, Outcome, ComparisonResult, PeerOutcome } from './comparison.js';

/** The two things that are timed, as they are named for Couplet and for a peer. */
export const SCOPES = [
  { key: 'whole', couplet: 'whole process', peer: 'with its CSV' },
  { key: 'alone', couplet: 'kernel alone', peer: 'compute loop alone' },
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

function peerFigures(outcome: PeerOutcome): Figure[] {
  const { entry, cases, work } = outcome;
  const { name, counts } = entry.program;
  const notes = {
    whole: [`${casesText(cases)}, a CSV like Couplet's, start-up not charged`, entry.note],
    alone: [
      counts && work && `${Math.round(work.mean)} ${counts} a case (${work.least} to ${work.most})`,
    ],
  };
  const times = SCOPES.map(({ key, peer }) =>
    caseTime(`${name}, ${peer}`, outcome[key], notes[key].filter(Boolean).join('; ') || undefined),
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

function coupletFigures(outcome: CoupletOutcome, peers: readonly PeerOutcome[]): Figure[] {
  const { variant, kernel, kernelCases } = outcome;
  const name = `${variant.name}: ${kernel.backend}`;
  const notes = {
    whole: `${casesText(variant.cases.order.length)}, with start-up and CSV`,
    alone: `${casesText(kernelCases)}, in process`,
  };
  const timings = SCOPES.flatMap(({ key, couplet }) => {
    const targets = variant.targetsKernelOnly && key === 'whole' ? undefined : variant.targets;
    const ratios = peers.map((other): Figure => {
      const { program, isLimit } = other.entry;
      return {
        name: `${name}, ${couplet}, against ${program.name}`,
        value: isLimit ? outcome[key] / other[key] : other[key] / outcome[key],
        unit: isLimit ? '× the time' : '× as fast',
        kind: 'timing',
        target: targets?.[program.name]?.[kernel.backend],
      };
    });
    return [caseTime(`${name}, ${couplet}`, outcome[key], notes[key]), ...ratios];
  });
  return [...countFigures(outcome), ...timings, ...errorFigures(name, outcome)];
}

/** A comparison's times, ratios, errors and counts. */
export function figuresOf({ peers, couplet }: ComparisonResult): Figure[] {
  return [
    ...peers.flatMap(peerFigures),
    ...couplet.flatMap((outcome) => coupletFigures(outcome, peers)),
  ];
}
