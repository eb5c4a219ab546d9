import { spawnSync } from 'node:child_process';
import { arch, availableParallelism, cpus, totalmem, type } from 'node:os';
import { CC } from './peers/toolchain.js';
import type { SuiteResult } from './runner.js';
import type { Figure } from './suite.js';

/** What the figures were measured on. */
export interface Hardware {
  readonly processor: string;
  readonly cores: number;
  /** The widest vector instructions that the C compiler finds here. */
  readonly vectors: string;
  readonly memoryGiB: number;
  readonly system: string;
  readonly node: string;
  readonly compiler: string;
}

const VECTOR_MACROS = [
  ['__AVX512F__', 'AVX-512'],
  ['__AVX2__', 'AVX2'],
  ['__SSE2__', 'SSE2'],
  ['__ARM_NEON', 'NEON'],
];

function askCompiler(...args: string[]): string {
  return spawnSync(CC, args, { encoding: 'utf8', input: '' }).stdout ?? '';
}

/** Describes this machine. */
export function findHardware(): Hardware {
  const macros = askCompiler('-march=native', '-dM', '-E', '-x', 'c', '-');
  return {
    processor: cpus()[0]?.model.trim() ?? 'unknown processor',
    cores: availableParallelism(),
    vectors: VECTOR_MACROS.find(([macro]) => macros.includes(macro))?.[1] ?? 'unknown vectors',
    memoryGiB: Math.round(totalmem() / 2 ** 30),
    system: `${type()} ${arch()}`,
    node: process.version,
    compiler: askCompiler('--version').split('\n')[0] || 'no C compiler',
  };
}

/** One line on the machine. */
export function formatHardware(hardware: Hardware): string {
  const { processor, cores, vectors, memoryGiB, system, node, compiler } = hardware;
  const machine = `${processor}, ${cores} cores, ${vectors}, ${memoryGiB} GiB`;
  return `${machine}; ${system}; Node ${node}; ${compiler}`;
}

/** Whether a figure meets its target, if it has one. */
export function meetsTarget({ value, target }: Figure): boolean | undefined {
  if (!target) return undefined;
  return 'atLeast' in target ? value >= target.atLeast : value <= target.atMost;
}

function formatNumber(value: number): string {
  if (Number.isInteger(value) || Math.abs(value) >= 1000) {
    return Math.round(value).toLocaleString('en-US');
  }
  return Math.abs(value) < 1e-3 ? value.toExponential(1) : value.toPrecision(3);
}

function formatTarget(figure: Figure): string | undefined {
  const { target } = figure;
  if (!target) return undefined;
  const [relation, limit] = 'atLeast' in target ? ['≥', target.atLeast] : ['≤', target.atMost];
  return `target ${relation} ${formatNumber(limit)}: ${meetsTarget(figure) ? 'met' : 'MISSED'}`;
}

/** A suite's figures as a table, then what was skipped and what failed. */
export function formatResult({ figures, skipped, problems }: SuiteResult): string {
  const widest = (cell: (figure: Figure) => string): number =>
    Math.max(0, ...figures.map((figure) => cell(figure).length));
  const nameWidth = widest(({ name }) => name);
  const valueWidth = widest(({ value }) => formatNumber(value));
  const unitWidth = widest(({ unit }) => unit);
  const rows = figures.map((figure) => {
    const value = formatNumber(figure.value).padStart(valueWidth);
    const remarks = [formatTarget(figure), figure.note].filter(Boolean).join('; ');
    return `${figure.name.padEnd(nameWidth)}  ${value} ${figure.unit.padEnd(unitWidth)}  ${remarks}`;
  });
  const lines = [
    ...rows,
    ...skipped.map((reason) => `Skipped: ${reason}`),
    ...problems.map((problem) => `FAILED: ${problem}`),
  ];
  return lines.map((line) => `  ${line.trimEnd()}\n`).join('');
}

/** One line on the whole run. */
export function formatVerdict(results: readonly SuiteResult[]): string {
  const verdicts = results.flatMap(({ figures }) => figures.map(meetsTarget));
  const met = verdicts.filter((verdict) => verdict === true).length;
  const missed = verdicts.filter((verdict) => verdict === false).length;
  const failed = results.filter(({ problems }) => problems.length > 0).map(({ name }) => name);
  const outcome = failed.length > 0 ? `Failed: ${failed.join(', ')}.` : 'No suite failed.';
  return `Targets: ${met} met, ${missed} missed. ${outcome}`;
}
