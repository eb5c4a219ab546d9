import type { FmuInfo, StructureInfo, VariableInfo } from '@couplet/fmi';
import type { Command } from 'commander';
import { addExamples } from '../options.js';
import { aligned, counted, print, printJson } from '../terminal.js';

/** The variables that users connect or set, in the order in which they are listed. */
const SHOWN = ['input', 'output', 'structuralParameter', 'parameter'];

/** Adds `couplet info`. */
export function addInfoCommand(program: Command): void {
  const command = program
    .command('info')
    .description('list the variables, units and capabilities of an FMU or an SSP file')
    .argument('<file>', 'an .fmu, .ssp or .ssd, for any platform')
    .option('--all', 'also list local and calculated variables')
    .option('--json', 'print all of it as JSON')
    .action(async (path: string, { all = false, json }: { all?: boolean; json?: boolean }) => {
      const info = await (await import('@couplet/fmi')).readInfo(path);
      if (json) return printJson(info);
      const lines =
        info.kind === 'fmu' ? fmuLines(path, info, all) : structureLines(path, info, all);
      print(lines.join('\n'));
    });
  addExamples(command, 'couplet info pump.fmu', 'couplet info plant.ssp --json');
}

function structureLines(path: string, info: StructureInfo, all: boolean): string[] {
  const { components, connections, experiment } = info;
  return [
    `${path}: ${counted(components.length, 'FMU')}, ${counted(connections.length, 'connection')}`,
    ...aligned([['experiment', experimentText(experiment)]]),
    ...components.flatMap((component) => ['', ...fmuLines(component.name, component, all)]),
    ...(connections.length > 0 ? ['', 'Connections:'] : []),
    ...connections.map((connection) => `  ${connection}`),
  ];
}

function fmuLines(title: string, info: FmuInfo, all: boolean): string[] {
  const { variables, platforms, tool } = info;
  const usual = SHOWN.flatMap((kind) => variables.filter(({ causality }) => causality === kind));
  const others = variables.filter(({ causality }) => !SHOWN.includes(causality));
  const here = info.runsHere ? '' : ' (it cannot run on this machine)';
  return [
    `${title}: ${info.modelName}, FMI ${info.fmiVersion}${tool ? `, from ${tool}` : ''}`,
    ...aligned([
      ...Object.entries(info.interfaces).map(
        ([name, capabilities]) =>
          [name, capabilities.join(', ') || 'no optional capability'] as const,
      ),
      ['platforms', (platforms.join(', ') || 'none') + here],
      ['experiment', experimentText(info.experiment)],
    ]),
    '',
    ...variableTable(all ? [...usual, ...others] : usual),
    ...(all || others.length === 0
      ? []
      : [`  --all lists ${counted(others.length, 'more variable')}.`]),
  ];
}

function experimentText(experiment: FmuInfo['experiment']): string {
  const given = Object.entries(experiment).filter(([, value]) => value !== undefined);
  return given.map(([name, value]) => `${name} ${value}`).join(', ') || 'none';
}

function variableTable(variables: readonly VariableInfo[]): string[] {
  const rows = variables.map(({ name, causality, type, dimensions, start, unit, description }) => [
    name,
    causality,
    type + (dimensions ? `[${dimensions.join()}]` : ''),
    String(start ?? ''),
    unit ?? '',
    description?.replace(/\s+/g, ' ') ?? '',
  ]);
  const table = [['name', 'causality', 'type', 'start', 'unit', 'description'], ...rows];
  const widths = table[0].map((_, i) =>
    table.reduce((most, row) => Math.max(most, row[i].length), 0),
  );
  return table.map((row) =>
    `  ${row.map((cell, i) => cell.padEnd(widths[i])).join('  ')}`.trimEnd(),
  );
}
