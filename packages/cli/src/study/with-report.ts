import { resolveSettings, runModel } from '@couplet/engine';
import type { Model } from '@couplet/engine';
import { isBlackBox } from '@couplet/model/internal';
import { analyseSensitivity, fitModel, optimizeModel } from '@couplet/studies';
import type { FitOptions, FitSummary, OptimizeOptions, OptimizeSummary } from '@couplet/studies';
import type {
  SensitivityOptions,
  SensitivitySummary,
  StudyOptions,
  StudySummary,
} from '@couplet/studies';
import { basename } from 'node:path';
import { settingFacts } from '../facts.js';
import type { StudyHead, Timeline } from '../report/data.js';
import { HeldSignals } from '../report/held-signals.js';
import { headOf, writePage } from '../report/html.js';
import { checkReportPath } from '../report/index.js';
import { TimelineCollector } from '../report/timeline.js';
import { runCommand } from '../sweep/summary-text.js';
import { duration } from '../terminal.js';
import type { ReportOptions } from '../with-report.js';
import { answerOf, overridesFor, type Answer } from './answer.js';

const ROWS_OF_A_CURVE = 2000;

/** Does as `analyseSensitivity` does, and writes its plots as `couplet sensitivity --report` does. */
export async function sensitivityWithReport(
  model: Model,
  options: SensitivityOptions & ReportOptions,
): Promise<SensitivitySummary> {
  await checkReportPath(options.report);
  const summary = await analyseSensitivity(model, options);
  const { indices, metrics, samples } = summary;
  await writePage(options.report, {
    kind: 'sensitivity',
    ...studyHead(model, options, summary, { samples }),
    metrics: Object.entries(metrics).map(([name, statistics]) => ({
      name,
      ...statistics,
      indices: Object.entries(indices[name]),
    })),
  });
  return summary;
}

/** Does as `fitModel` does, and writes its plots as `couplet fit --report` does. */
export async function fitWithReport(
  model: Model,
  options: FitOptions & ReportOptions,
): Promise<FitSummary> {
  await checkReportPath(options.report);
  const summary = await fitModel(model, options);
  const { cost, measurements, starts, startsAtBest, parameters, correlations, signals } = summary;
  const answer = answerOf(summary);
  if (!answer || cost === null) return summary;
  const { timeline, warnings } = await runAnswer(model, options, answer, Object.keys(signals));
  const facts = {
    'sum of squares': String(Number(cost.toPrecision(7))),
    measurements,
    'starts that reached it': `${startsAtBest} of ${starts}`,
  };
  await writePage(options.report, {
    kind: 'fit',
    ...studyHead(model, options, summary, facts, warnings),
    unknowns: options.over.map((range) => ({ ...range, ...parameters[range.name] })),
    correlations: Object.entries(correlations).map(([name, row]) => [name, Object.values(row)]),
    measured: Object.entries(signals),
    signals: timeline,
  });
  return summary;
}

/** Does as `optimizeModel` does, and writes its plots as `couplet optimize --report` does. */
export async function optimizeWithReport(
  model: Model,
  options: OptimizeOptions & ReportOptions,
): Promise<OptimizeSummary> {
  await checkReportPath(options.report);
  const summary = await optimizeModel(model, options);
  const {
    goal,
    objective,
    generations,
    parameters,
    metrics,
    requirements,
    history,
    converged,
    finished,
  } = summary;
  const answer = answerOf(summary);
  if (!answer) return summary;
  const { timeline, warnings } = await runAnswer(model, options, answer);
  await writePage(options.report, {
    kind: 'optimize',
    ...studyHead(model, options, summary, { generations }, warnings),
    ...{ goal, objective, requirements, history, converged, cases: finished },
    unknowns: options.over.map((range) => ({ ...range, ...parameters[range.name] })),
    metrics: Object.entries(metrics),
    signals: timeline,
  });
  return summary;
}

function studyHead(
  model: Model,
  options: StudyOptions,
  summary: StudySummary & Parameters<typeof answerOf>[0],
  ownFacts: Readonly<Record<string, string | number>>,
  moreWarnings: readonly string[] = [],
): StudyHead {
  const { status, problem, finished, failed, seed, backend, seconds, warnings, notes } = summary;
  const title = basename(model.file);
  const settings = settingFacts(resolveSettings(model, options));
  const answer = answerOf(summary);
  const head = headOf(title, {
    facts: {
      ...ownFacts,
      cases: finished,
      failed,
      seed: String(seed),
      backend,
      ...settings,
      time: duration(seconds),
    },
    failure:
      problem ?? (status === 'interrupted' ? 'Interrupted. This is the answer so far.' : undefined),
    warnings: [...warnings, ...moreWarnings, ...notes],
  });
  return {
    ...head,
    status,
    command: answer ? runCommand(title, overridesFor(options, answer)) : '',
  };
}

/** The signals of a study's answer over time: those that are `wanted`, or else all. */
async function runAnswer(
  model: Model,
  options: StudyOptions,
  answer: Answer,
  wanted?: readonly string[],
): Promise<{ timeline: Timeline; warnings: string[] }> {
  const { start, stop } = resolveSettings(model, options).time;
  const collector = new TimelineCollector();
  let columns: readonly string[] = [];
  let held = new HeldSignals(0);
  const { failure } = await runModel(model, {
    ...overridesFor(options, answer),
    workers: options.workers,
    timeout: options.timeout,
    // A grid would shorten the steps of a black box, and so change its results.
    outputStep: model.systems.some(isBlackBox) ? undefined : (stop - start) / ROWS_OF_A_CURVE,
    onColumns(names) {
      columns = names;
      held = new HeldSignals(names.length);
    },
    onRow: (time, values) => collector.add(time, values),
    onStep: (step) => held.observe(step),
  });
  const timeline = collector.finish(columns, held.columns);
  return {
    timeline: {
      ...timeline,
      traces: timeline.traces.filter(({ name }) => wanted?.includes(name) ?? true),
    },
    warnings: failure ? [`The run for these plots ended early. ${failure.message}`] : [],
  };
}
