import { readFmu, type Fmu, type Location, labelOf } from '@couplet/fmi/internal';
import { statSync } from 'node:fs';

const MOST_KEPT = 256;

const known = new Map<string, { readonly stamp: string; readonly fmu: Promise<Fmu> }>();

function stampOf(path: string): string {
  try {
    const { size, mtimeMs, ino } = statSync(path);
    return [size, mtimeMs, ino].join();
  } catch {
    return '';
  }
}

/** Reads an FMU's description once for each thread, and again if its archive has changed. */
export function fmuAt({ path, entry }: Location): Promise<Fmu> {
  const location = { path, entry };
  const stamp = stampOf(path);
  const kept = known.get(labelOf(location));
  if (kept?.stamp === stamp) return kept.fmu;
  if (known.size >= MOST_KEPT) known.clear();
  const fmu = readFmu(location);
  known.set(labelOf(location), { stamp, fmu });
  fmu.catch(() => known.delete(labelOf(location)));
  return fmu;
}
