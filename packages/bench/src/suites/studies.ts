import { loadModel } from '@couplet/engine';
import { analyseSensitivity, type FitSummary, type OptimizeSummary } from '@couplet/studies';
import { collectSweep } from '@couplet/sweep';
import {
  best,
  hasPeer,
  interleave,
  peerFile,
  PYTHON,
  runCouplet,
  runProcess,
} from '../peers/index.js';
import type { Figure, Suite } from '../suite.js';
import { sharedModel } from '../sweeps/command.js';

/** A process's summary, and its CPU time. */
type Timed<Summary> = Summary & { readonly cpuSeconds: number };

async function runStudy<Summary>(
  args: readonly string[],
  repeats: number,
): Promise<Timed<Summary>> {
  const [runs] = await interleave(repeats, [() => runCouplet([...args, '--json'])]);
  return { ...JSON.parse(runs[0].stdout), cpuSeconds: best(runs.map((run) => run.cpuSeconds)) };
}

async function runScipy(
  ...args: (string | number)[]
): Promise<Timed<{ cost: number; peak: number }>> {
  const { stdout, cpuSeconds } = await runProcess(PYTHON, [
    peerFile('scipy-studies.py'),
    ...args.map(String),
  ]);
  return { ...JSON.parse(stdout), cpuSeconds };
}

/** SciPy's cost is no more exact than its integrator's tolerance allows. */
const SAME_COST = 1e-4;

/** The quick form cuts SciPy's work short, so it has no targets. */
function besideScipy(
  form: string,
  own: Timed<{ cost: number | null }>,
  peer: Timed<{ cost: number }>,
  quick: boolean,
): Figure[] {
  return [
    {
      name: `${form}: SciPy's time over Couplet's`,
      value: peer.cpuSeconds / own.cpuSeconds,
      unit: '×',
      kind: 'timing',
      target: quick ? undefined : { atLeast: 20 },
      note: `${peer.cpuSeconds.toPrecision(3)} s and ${own.cpuSeconds.toPrecision(3)} s, as whole processes`,
    },
    {
      name: `${form}: cost above SciPy's`,
      value: (own.cost ?? Infinity) / peer.cost - 1,
      unit: '',
      kind: 'error',
      target: quick ? undefined : { atMost: SAME_COST },
      note: `${own.cost?.toPrecision(7)} and ${peer.cost.toPrecision(7)}`,
    },
  ];
}

/** As models/studies/pinene.yaml cites them. */
const PINENE = { cost: 19.8722, errors: [5.07e-7, 4.91e-7, 3.1e-6, 2.32e-5, 8.38e-6] };

/** A published fit, from bounds alone. */
export const fit: Suite = {
  name: 'fit',
  description: "pinene's five rates from bounds alone, beside SciPy's least_squares (CPU time)",
  async run(context) {
    const { quick } = context;
    const [low, high] = [1e-7, 1e-2];
    const data = sharedModel('studies/pinene.csv');
    const over = [1, 2, 3, 4, 5].flatMap((k) => ['--over', `k${k}=${low}:${high}:log`]);
    const args = ['fit', sharedModel('studies/pinene.yaml'), '--data', data, ...over];
    const own = await runStudy<FitSummary>(args, quick ? 1 : 3);
    const misses = Object.values(own.parameters).map(({ standardError }, k) =>
      Math.abs((standardError ?? Infinity) / PINENE.errors[k] - 1),
    );
    const figures: Figure[] = [
      {
        name: 'distance from the published cost',
        value: Math.abs((own.cost ?? Infinity) - PINENE.cost),
        unit: '',
        kind: 'error',
        target: { atMost: 3e-4 },
      },
      {
        name: 'worst standard error, relative to the published one',
        value: Math.max(...misses),
        unit: '',
        kind: 'error',
        target: { atMost: 0.05 },
      },
    ];
    if (!hasPeer('scipy', context)) return figures;
    const many = quick ? [] : [await runStudy<FitSummary>([...args, '--starts', '256'], 3)];
    for (const each of [own, ...many]) {
      const peer = await runScipy('fit', data, quick ? 2 : each.starts, low, high);
      figures.push(
        ...besideScipy(quick ? 'SciPy from 2 starts' : `${each.starts} starts`, each, peer, quick),
      );
    }
    return figures;
  },
};

const GAINS = [
  { name: 'Kp', from: 0.01, to: 2 },
  { name: 'Ki', from: 0.1, to: 30 },
];
const [BAND, PEAK] = [2, 101];
const SETTLING = `last(abs(motor.w - 100) > ${BAND})`;
const CONTROL = sharedModel('hybrid/sampled-control.yaml');

async function bestOfGrid(count: number): Promise<number> {
  const { columns } = await collectSweep(await loadModel(CONTROL), {
    cases: { grid: GAINS.map((range) => ({ ...range, count })) },
    metrics: [`settling=${SETTLING}`, 'peak=max(motor.w)'],
  });
  const [settling = [], peaks = []] = [columns.get('settling'), columns.get('peak')];
  return best([...settling].filter((_, index) => peaks[index] <= PEAK));
}

/** A controller's gains, for a cost that jumps. */
export const optimize: Suite = {
  name: 'optimize',
  description:
    "a sampled controller's settling time under a limit on overshoot, beside a grid and SciPy's differential_evolution",
  async run(context) {
    const { quick } = context;
    const over = GAINS.flatMap(({ name, from, to }) => ['--over', `${name}=${from}:${to}`]);
    const goals = ['--minimize', SETTLING, '--require', `max(motor.w) <= ${PEAK}`];
    const own = await runStudy<OptimizeSummary>(
      ['optimize', CONTROL, ...over, ...goals],
      quick ? 1 : 3,
    );
    const side = quick ? 40 : 200;
    const figures: Figure[] = [
      {
        name: `cost against the best of a ${side} × ${side} grid`,
        value: (own.cost ?? Infinity) / (await bestOfGrid(side)),
        unit: '×',
        kind: 'error',
        target: { atMost: 1 },
      },
    ];
    if (!hasPeer('scipy', context)) return figures;

    const judged = await runScipy('judge', own.parameters.Kp.value, own.parameters.Ki.value, BAND);
    if (Math.abs(judged.cost / (own.cost ?? NaN) - 1) > 1e-4 || judged.peak > PEAK * (1 + 1e-6)) {
      throw new Error(`by SciPy, the design settles at ${judged.cost} and peaks at ${judged.peak}`);
    }
    const bounds = GAINS.flatMap(({ from, to }) => [from, to]);
    // The spread of costs at which SciPy stops: its default, and Couplet's.
    for (const spread of quick ? [1] : [0.01, 1e-6]) {
      const peer = await runScipy('tune', ...bounds, BAND, PEAK, spread);
      figures.push(...besideScipy(`SciPy's tol ${spread}`, own, peer, quick));
    }
    return figures;
  },
};

/** From the closed form, for a, b and c. */
const ISHIGAMI = { first: [0.313905, 0.442411, 0], total: [0.557589, 0.442411, 0.243684] };

/** Each index's error, and whether its interval holds the true value. */
async function ishigamiIndices(
  count: number,
  seed: number,
): Promise<{ error: number; isHeld: boolean }[]> {
  const ranges = [...'abc'].map((name) => ({ name, from: -Math.PI, to: Math.PI }));
  const model = await loadModel(sharedModel('studies/ishigami.yaml'));
  const { indices } = await analyseSensitivity(model, {
    sample: { ranges, count },
    metrics: ['f.y'],
    seed,
  });
  return Object.values(indices['f.y']).flatMap((found, parameter) =>
    (['first', 'total'] as const).map((kind) => {
      const truth = ISHIGAMI[kind][parameter];
      const [low, high] = found[`${kind}Interval`];
      return { error: Math.abs(found[kind] - truth), isHeld: low <= truth && truth <= high };
    }),
  );
}

/** Sobol's indices against a closed form. */
export const sensitivity: Suite = {
  name: 'sensitivity',
  description: "Ishigami's indices at 65,536 samples, and how often their intervals hold",
  async run({ quick }) {
    const seeds = quick ? 2 : 100;
    const found = [];
    for (let seed = 0; seed < seeds; seed++) found.push(...(await ishigamiIndices(65_536, seed)));
    const held = found.filter(({ isHeld }) => isHeld).length;
    const note = `over ${seeds} seeds`;
    return [
      {
        name: 'worst error of an index',
        value: Math.max(...found.map(({ error }) => error)),
        unit: '',
        kind: 'error',
        target: { atMost: 0.01 },
        note,
      },
      {
        name: '95% intervals that hold the true value',
        value: (100 * held) / found.length,
        unit: '%',
        kind: 'error',
        target: quick ? undefined : { atLeast: 92 },
        note,
      },
    ];
  },
};
