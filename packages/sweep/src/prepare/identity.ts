import { InputError } from '@couplet/core';
import { resultMetadata, type ResultMetadata } from '@couplet/results/internal';
import { DOUBTS } from '@couplet/kernel/internal/record';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { Axis, Cases, ParameterRange } from '../cases/cases.js';
import { SAMPLINGS } from '../choices.js';
import type { Backend } from '../options.js';
import { sweepVersions, versionDifferences } from '../versions.js';
import { codeFilesOf } from './imports.js';
import type { Prepared } from './prepare.js';

/** A longer list of values is recorded by its hash. */
const LONGEST_LIST = 1000;

/** All that decides a sweep's results but the back end. It is plain JSON. */
export interface Identity extends ResultMetadata {
  readonly sweep: {
    readonly cases: object;
    readonly metrics: readonly string[];
    /** The SHA-256 of the modules, the solver's file and the files that they import. */
    readonly code?: string;
    /** The meaning of the column `doubt`. A sweep of the first release has neither. */
    readonly doubts?: readonly string[];
    /** Whether cases that fail in the kernel are run again. Default: false. */
    readonly rerun?: boolean;
  };
}

/** What travels with a sweep's results. */
export interface SweepMetadata extends Identity {
  readonly backend: Backend;
}

export async function identityOf(
  { job, layout, rerun }: Prepared,
  cases: Cases,
): Promise<Identity> {
  const { files } = await codeFilesOf(job);
  const identity: Identity = {
    ...(await resultMetadata(job.model, job.settings, sweepVersions())),
    sweep: {
      cases: describeCases(cases),
      metrics: job.metrics.map(({ text }) => text),
      ...(files.length > 0 && { code: sha256(files.map((file) => readFileSync(file))) }),
      ...(layout.hasDoubt && { doubts: DOUBTS }),
      ...(rerun && { rerun }),
    },
  };
  // As it will be read back.
  return JSON.parse(JSON.stringify(identity)) as Identity;
}

/**
 * A sweep as it has to go on after `earlier`. One of the first release keeps its columns, and does
 * without the defaults that have been added since, so that all its cases are computed alike.
 */
export function asBegun(prepared: Prepared, earlier: Identity): Prepared {
  if (earlier.sweep.doubts) return prepared;
  const { settings } = prepared.job;
  const tolerance = without(settings.tolerance, 'followsSize');
  const job = { ...prepared.job, settings: { ...without(settings, 'errorControl'), tolerance } };
  const columns = prepared.layout.columns.slice(0, -1);
  return {
    ...prepared,
    job,
    layout: { ...prepared.layout, columns, hasDoubt: false },
    rerun: false,
  };
}

function without<Whole extends object>(whole: Whole, optionalKey: string): Whole {
  return Object.fromEntries(Object.entries(whole).filter(([key]) => key !== optionalKey)) as Whole;
}

/** Throws unless a sweep that was begun as `earlier` can go on as `now`. */
export function checkSameSweep(
  earlier: SweepMetadata,
  now: Identity & { backend: Backend | 'auto' },
  file: string,
): void {
  const differs = (part: (identity: Identity) => unknown): boolean =>
    !isDeepStrictEqual(part(earlier), part(now));
  const changes: string[] = [];
  if (differs(({ model }) => model.sha256)) {
    changes.push('the model or a file that it names has changed');
  } else if (differs(({ sweep }) => sweep.code)) {
    changes.push('the solver, or a file that it or a module imports, has changed');
  }
  changes.push(...settingChanges('', earlier.settings, now.settings));
  if (differs(({ sweep }) => sweep.cases)) changes.push('the cases have changed');
  if (differs(({ sweep }) => sweep.metrics)) changes.push('the metrics have changed');
  if (differs(({ sweep }) => sweep.rerun)) {
    changes.push(`it was begun ${earlier.sweep.rerun ? 'without' : 'with'} --no-rerun`);
  }
  const autoKeepsIt = now.backend === 'auto' && earlier.backend !== 'gpu';
  if (!autoKeepsIt && now.backend !== earlier.backend) {
    changes.push(`the back end was ${earlier.backend}, not ${now.backend}`);
  }
  if (changes.length === 0) return;
  throw new InputError(
    `Cannot resume this sweep: ${changes.join('; ')}. ` +
      'Put that back, or leave out --resume to start again.',
    { file },
  );
}

/** The warning for a sweep that one version of Couplet began and another finishes. */
export function upgradeWarnings(earlier: Identity, now: Identity): string[] {
  const differences = versionDifferences(earlier.versions, now.versions);
  if (differences.length === 0) return [];
  return [
    `This sweep was begun with ${differences.join('; ')}. ` +
      'The cases from then are kept, and may differ from what this version would give.',
  ];
}

function settingChanges(path: string, earlier: unknown, now: unknown): string[] {
  if (isDeepStrictEqual(earlier, now)) return [];
  if (!(earlier instanceof Object && now instanceof Object)) {
    return [`the setting ${path} was ${earlier ?? 'not given'}, and is now ${now ?? 'not given'}`];
  }
  const [before, after] = [earlier, now].map((part) => new Map(Object.entries(part)));
  return [...new Set([...before.keys(), ...after.keys()])].flatMap((key) =>
    settingChanges(path ? `${path}.${key}` : key, before.get(key), after.get(key)),
  );
}

function describeCases({ table, sample, grid = [] }: Cases): object {
  const describeRange = ({ name, from, to, scale = 'linear' }: ParameterRange): object => {
    return { name, from, to, scale };
  };
  const describeList = (name: string, values: ArrayLike<number>): object =>
    values.length > LONGEST_LIST
      ? { name, count: values.length, sha256: sha256([Float64Array.from(values)]) }
      : { name, values: Array.from(values) };
  const describeAxis = (axis: Axis): object =>
    'values' in axis
      ? describeList(axis.name, axis.values)
      : { ...describeRange(axis), count: axis.count };
  return {
    table: table && [...table].map(([name, values]) => describeList(name, values)),
    sample: sample && {
      ranges: sample.ranges.map(describeRange),
      distributions: sample.distributions?.length ? sample.distributions : undefined,
      design: sample.design,
      count: sample.count,
      method: sample.method ?? SAMPLINGS[0],
      seed: sample.seed ?? 0,
    },
    grid: grid.map(describeAxis),
  };
}

function sha256(parts: readonly NodeJS.ArrayBufferView[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest('hex');
}
