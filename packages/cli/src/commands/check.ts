import { checkModel, loadModel, type CheckReport, type SystemReport } from '@couplet/engine';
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
  const parameters = Object.entries(report.parameters).map(([name, value]) => `${name} = ${value}`);
  return [
    `${path}${report.status === 'ok' ? ' is valid' : ''}: ${counted(report.systems.length, 'system')}, ` +
      `from t = ${start} to ${stop} in steps of up to ${step}.`,
    ...(parameters.length > 0 ? [`Parameters: ${listNames(parameters)}`] : []),
    ...report.systems.flatMap(systemLines),
    '',
    ...loopLines(report),
  ].join('\n');
}

function systemLines(system: SystemReport): string[] {
  const lists = (['inputs', 'states', 'outputs', 'capabilities'] as const)
    .filter((key) => system[key].length > 0)
    .map((key) => [key, listNames(system[key])] as const);
  return [
    '',
    `${system.name} (${system.kind})`,
    ...aligned([...lists, ['road', system.road], ['accuracy', system.accuracy]]),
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
