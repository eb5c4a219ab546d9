import type { Model } from '@couplet/model';
import { isBlackBox } from '@couplet/model/internal';

/** Where a model's FMUs lie for all cases to share. */
export interface Unpacked {
  readonly folder?: string | undefined;
  remove(): void;
}

/** Unpacks a model's FMUs. Without a black box, it does not even load the engine. */
export async function unpack(model: Model): Promise<Unpacked> {
  if (!model.systems.some(isBlackBox)) return { remove() {} };
  return (await import('@couplet/engine/internal')).unpackModel(model);
}
