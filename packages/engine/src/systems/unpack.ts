import type { Model } from '../model/model.js';

/** The temporary folder that holds a model's FMUs. */
export interface UnpackedModel {
  /** Undefined for a model without FMUs. */
  readonly folder: string | undefined;
  remove(): void;
}

/** Unpacks each FMU of a model once. The folder goes even if this process is killed. */
export async function unpackModel(model: Model): Promise<UnpackedModel> {
  if (!model.systems.some(({ kind }) => kind === 'fmu')) return { folder: undefined, remove() {} };
  const { unpackFmus } = await import('../fmu/index.js');
  const { hireJanitor } = await import('../workers/janitor.js');
  const unpacked = await unpackFmus(model);
  const dismiss = hireJanitor(unpacked.folder);
  return {
    folder: unpacked.folder,
    remove() {
      unpacked.remove();
      dismiss();
    },
  };
}
