import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { loadModel, type Model, type Overrides, runModel } from '@couplet/engine';
import { SOLVERS } from '@couplet/solvers';
import { drawPlot, type Plot, type PlotPoint } from '../solvers/plot.js';
import { errorAgainstUncut } from '../solvers/uncut-model.js';
import type { Figure, Suite } from '../suite.js';

const ROOT = fileURLToPath(new URL('../../../../', import.meta.url));

/** The paper's tolerance. */
const TOLERANCE = 1e-4;
const DAMPINGS = [4, 1.5625, 1, 0.64, 0.25, 0.04, 0.01];
const STEPS = [0.4, 0.2, 0.1, 0.05, 0.025, 0.01];

const METHODS = new Map<string, Overrides>([
  ...SOLVERS.map((solver): [string, Overrides] => [
    `ifosmondi, ${solver}`,
    { scheme: 'ifosmondi', solver, tolerance: TOLERANCE },
  ]),
  ['jacobi', { scheme: 'jacobi' }],
  ['predictive', { tolerance: TOLERANCE }],
  ['predictive, tolerance 1e-8', { tolerance: 1e-8 }],
]);

/** One run of the paper's model. It has an error only if it gave a usable result. */
interface Outcome {
  readonly curve: string;
  readonly damping: number;
  readonly step: number;
  readonly error: number | undefined;
  readonly iterations: number;
  readonly integrations: number;
}

function spectralRadius(damping: number): number {
  return Math.sqrt(1 / damping);
}

async function runAll(
  model: Model,
  dampings: readonly number[],
  steps: readonly number[],
): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const [damping, step] of dampings.flatMap((d) => steps.map((step) => [d, step]))) {
    for (const [curve, method] of METHODS) {
      const run = await runModel(model, { ...method, step, set: { D_D: damping }, keepRows: true });
      const error = run.status === 'ok' && run.rows ? errorAgainstUncut(run.rows, damping) : NaN;
      // The explicit scheme has no test to fail: it just grows.
      outcomes.push({ ...run, curve, damping, step, error: error < 1 ? error : undefined });
    }
  }
  return outcomes;
}

function plotByStep(outcomes: readonly Outcome[]): Plot {
  const panelOf = ({ damping }: Outcome): string =>
    `Error at D_D = ${damping} (ρ = ${spectralRadius(damping)})`;
  return {
    xTitle: 'Macro-step (s)',
    xTicks: STEPS,
    panels: [...new Set(outcomes.map(panelOf))],
    curves: [...METHODS.keys()],
    points: outcomes.flatMap((run) =>
      run.error ? [{ panel: panelOf(run), curve: run.curve, x: run.step, y: run.error }] : [],
    ),
  };
}

function plotByRadius(outcomes: readonly Outcome[]): Plot {
  const pointsOf = ({ curve, damping, error, iterations, integrations }: Outcome): PlotPoint[] => {
    if (error === undefined) return [];
    return Object.entries({ Error: error, Iterations: iterations, Integrations: integrations })
      .filter(([, y]) => y > 0)
      .map(([panel, y]) => ({ panel, curve, x: spectralRadius(damping), y }));
  };
  return {
    xTitle: 'Spectral radius ρ',
    xTicks: [0.5, 1, 2, 5, 10],
    panels: ['Error', 'Iterations', 'Integrations'],
    curves: [...METHODS.keys()],
    points: outcomes.flatMap(pointsOf),
  };
}

function figureOf({ curve, damping, error, iterations, integrations }: Outcome): Figure {
  const name = `ρ = ${spectralRadius(damping)}: ${curve}`;
  if (error === undefined) return { name, value: 1, unit: 'failure', kind: 'error' };
  const note = `error ${error.toExponential(1)}, ${iterations} iterations`;
  return { name, value: integrations, unit: 'integrations', kind: 'count', note };
}

/** The study of Eguillon, Lacabanne and Tromeur-Dervout. The full form redraws the docs' plots. */
export const study: Suite = {
  name: 'study',
  description: "The paper's study: error and work against step and spectral radius",
  async run({ quick, scratch }) {
    const model = await loadModel(join(ROOT, 'models/mass-spring-damper.yaml'));
    const byStep = await runAll(model, [4, 0.64], quick ? STEPS.slice(0, 2) : STEPS);
    const byRadius = await runAll(model, quick ? [4, 0.01] : DAMPINGS, [0.01]);

    const folder = quick ? scratch : join(ROOT, 'docs/images');
    await mkdir(folder, { recursive: true });
    await writeFile(join(folder, 'study-step.svg'), await drawPlot(plotByStep(byStep)));
    await writeFile(join(folder, 'study-radius.svg'), await drawPlot(plotByRadius(byRadius)));
    return byRadius.map(figureOf);
  },
};
