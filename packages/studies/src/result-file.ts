import type { Model, Settings } from '@couplet/model';
import {
  csvHeader,
  formatRows,
  OutputFile,
  parquetRows,
  prepareResultPath,
  resultMetadata,
  writeSidecar,
  type Column,
  type ParquetRows,
} from '@couplet/results/internal';
import { sweepVersions } from '@couplet/sweep/internal/studies';

/** The file of a study's `out`. An earlier one stays until this one is finished. */
export interface ResultFile {
  add(rows: Float64Array): void;
  finish(summary: object): void;
  /** Call it in any case. */
  close(): void;
}

/** What a result file holds, and what it was computed from. */
export interface ResultContent {
  readonly columns: readonly Column[];
  readonly model: Model;
  readonly settings: Settings;
  /** Further files that must not be written over. */
  readonly inputs?: readonly string[];
}

/** Throws an `InputError` if nothing can be written at `path`. */
export async function openResultFile(
  path: string,
  { columns, model, settings, inputs = [] }: ResultContent,
): Promise<ResultFile> {
  const format = prepareResultPath(path, [model.file, ...model.files, ...inputs]);
  const metadata = await resultMetadata(model, settings, sweepVersions());
  const file = format === 'csv' ? csvRows(path, columns) : await parquetRows(path, columns);
  return { ...file, finish: (summary) => file.finish({ ...metadata, summary }) };
}

function csvRows(path: string, columns: readonly Column[]): ParquetRows {
  const file = new OutputFile(path);
  file.append(csvHeader(columns));
  return {
    add: (rows) => file.append(formatRows(columns, rows)),
    finish(metadata) {
      file.publish();
      writeSidecar(path, metadata);
    },
    close: () => file.close(),
  };
}
