import { extname } from 'node:path';
import type { Model } from './model.js';

const PACKAGED = ['.fmu', '.ssp', '.ssd'];

/**
 * Reads and checks a model: a YAML or JSON model file, a lone FMU, or an SSP file. No code of the
 * model runs. Throws an `InputError` with the file, the line and the cause.
 *
 * @example
 * const model = await loadModel('models/quarter-car.yaml');
 * console.log(model.systems.map(({ name }) => name));
 */
export async function loadModel(path: string): Promise<Model> {
  // Worker threads import this package too, and need neither parser.
  if (PACKAGED.includes(extname(path).toLowerCase())) {
    return (await import('./fmu/index.js')).loadPackagedModel(path);
  }
  if (!/\.(ya?ml|json)$/i.test(path))
    (await import('@couplet/fmi/internal')).refuseForeign({ path });
  return (await import('./read/read-model.js')).readModel(path);
}
