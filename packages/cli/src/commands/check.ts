import type { CheckReport, SystemReport } from '@couplet/engine';
import { listNames } from '@couplet/model/internal';
import type { Command } from 'commander';
import {
  addExamples,
  addSettingsOptions,
  addWorkersOption,
  overridesFrom,
  type SettingsFlags,
  type WorkersFlags,
} from '../options.js';
import { aligned, counted, EXIT, note, print, printJson, warn } from '../terminal.js';

const MOST_EVENTS_SHOWN = 12;

/** Adds `couplet check`. */
export function addCheckCommand(program: Command): void {
  const command = program
    .command('check')
    .description('validate a model, and list its systems, algebraic loops and spectral radius');
  addWorkersOption(addSettingsOptions(command)).action(check);
  addExamples(command, 'couplet check model.yaml --set D_D=0.25');
}

async function check(path: string, flags: SettingsFlags & WorkersFlags): Promise<void> {
  const { workers, timeout } = flags;
  const { checkModel, loadModel } = await import('@couplet/engine');
  const model = await loadModel(path);
  const report = await checkModel(model, { ...overridesFrom(flags), workers, timeout });
  if (flags.json) printJson(report);
  else if (report.systems.length > 0) print(reportText(path, report));
  report.warnings.forEach(warn);
  if (report.problem !== undefined) note(`error: ${report.problem}`);
  process.exitCode = EXIT[report.status];
}

function reportText(path: string, report: CheckReport): string {
  const { start, stop, step } = report.time;
  const { sizes = {}, lookups = [], metrics = [] } = report;
  const parameters = Object.entries(report.parameters).filter(
    ([name]) => !Object.hasOwn(sizes, name),
  );
  return [
    `${path}${report.status === 'ok' ? ' is valid' : ''}: ${counted(report.systems.length, 'system')}, ` +
      `from t = ${start} to ${stop} in steps of up to ${step}.`,
    ...valuesLine('Sizes', Object.entries(sizes)),
    ...valuesLine('Parameters', parameters),
    ...lookups.map((lookup) => `Lookup ${lookup}`),
    ...metrics.map((metric) => `Metric ${metric}`),
    ...groupRepeats(report.systems).flatMap(systemLines),
    '',
    ...loopLines(report),
  ].join('\n');
}

function valuesLine(title: string, values: readonly [string, number][]): string[] {
  const assignments = values.map(([name, value]) => `${name} = ${value}`);
  return values.length > 0 ? [`${title}: ${listNames(assignments)}`] : [];
}

/** Neighbours that differ only in their indices, as the systems of an array do, are shown once. */
function groupRepeats(systems: readonly SystemReport[]): SystemReport[][] {
  const groups: SystemReport[][] = [];
  let previous = '';
  for (const system of systems) {
    const name = system.name.replace(/\[[-\d,]+\]/g, '[]');
    const shape = JSON.stringify({ ...system, name, events: system.events?.length });
    if (shape === previous) groups[groups.length - 1].push(system);
    else groups.push([system]);
    previous = shape;
  }
  return groups;
}

function systemLines(group: readonly SystemReport[]): string[] {
  const [system] = group;
  const { inputs, outputs, capabilities, discrete = [], events = [] } = system;
  const isDiscrete = new Set(discrete);
  const states = system.states.filter((name) => !isDiscrete.has(name));
  const lists = Object.entries({ inputs, states, discrete, outputs, capabilities })
    .filter(([, names]) => names.length > 0)
    .map(([key, names]) => [key, listNames(names)] as const);
  const shown = events.slice(0, MOST_EVENTS_SHOWN);
  if (events.length > shown.length) shown.push(`and ${events.length - shown.length} more`);
  const eventRows = shown.map((event, index) => [index === 0 ? 'events' : '', event] as const);
  const rollback = system.rollback ? [['rollback', system.rollback] as const] : [];
  const title =
    group.length > 1 ? `${system.name} to ${group[group.length - 1].name}` : system.name;
  return [
    '',
    `${title} (${system.kind})`,
    ...aligned([
      ...lists,
      ...eventRows,
      ['road', system.road],
      ...rollback,
      ['accuracy', system.accuracy],
    ]),
  ];
}

function loopLines({ loops, spectralRadius }: CheckReport): string[] {
  const lines = loops.flatMap((loop, index) => [
    `Algebraic loop ${index + 1}:`,
    ...loop.map((connection) => `  ${connection}`),
  ]);
  if (loops.length === 0) lines.push('No algebraic loop.');
  if (spectralRadius === undefined) return lines;
  const radius = Number(spectralRadius.toPrecision(4));
  lines.push(`Spectral radius at the start: ${radius}`);
  if (radius >= 1) {
    lines.push('It is not below 1, so --solver fixed-point and --scheme jacobi diverge here.');
  }
  return lines;
}
