import type { Model } from '@couplet/model';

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
  const { startTempCleaner } = await import('../temp-cleaner.js');
  let dismiss: (() => void) | undefined;
  try {
    const { folder, remove } = await unpackFmus(
      model,
      (made) => (dismiss = startTempCleaner(made)),
    );
    return {
      folder,
      remove() {
        remove();
        dismiss?.();
      },
    };
  } catch (error) {
    dismiss?.();
    throw error;
  }
}
