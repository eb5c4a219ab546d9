import { basename, dirname, join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readBytes } from '../files/archive.js';
import { holderOf, inside, labelOf, type Location } from '../files/location.js';
import { parseXml, type Element } from '../files/xml.js';
import type { Fmu } from '../description/description.js';
import { readFmu } from '../fmu.js';

export const DEFAULT_STRUCTURE = 'SystemStructure.ssd';

function unescaped(uri: string): string {
  try {
    return decodeURIComponent(uri);
  } catch {
    return uri;
  }
}

/** The file that an element's `source` names, next to the element's own file or in a component. */
export function locate(element: Element, component?: Location): Location {
  const [uri] = element.required('source').split('#');
  const path = unescaped(uri).replaceAll('\\', '/');
  const holder = component ? ([component, ''] as const) : holderOf(element.location);
  const isAbsolute = /^(\/|[a-z][a-z\d+.-]*:)/i.test(path);
  if (holder) {
    const name = posix.join(posix.dirname(holder[1]), path);
    if (!isAbsolute && !name.startsWith('../')) return inside(holder[0], name);
    element.fail(`The source '${uri}' lies outside ${basename(labelOf(holder[0]))}.`);
  }
  if (!isAbsolute) return { path: join(dirname(element.location.path), path) };
  if (/^(\/(?!\/)|[a-z]:\/)/i.test(path)) return { path };
  if (/^file:\/\/\//i.test(uri)) return { path: fileURLToPath(uri) };
  element.fail(`The source '${uri}' is not a local file, and Couplet fetches nothing.`);
}

/** Reads each file of a system structure once. */
export class Sources {
  /** The files on disk that have been read. */
  readonly paths = new Set<string>();
  private readonly fmus = new Map<string, Promise<Fmu>>();
  private readonly documents = new Map<string, Promise<Element>>();

  fmu(location: Location): Promise<Fmu> {
    return this.once(this.fmus, location, () => readFmu(location));
  }

  /** A document of the SSP standard, in a version that Couplet knows. */
  document(location: Location, rootTag: string): Promise<Element> {
    return this.once(this.documents, location, async () => {
      const root = await parseXml(await readBytes(location), location, rootTag);
      const version = root.text('version')?.trim() ?? '1.0';
      if (/^([12]\.0|Draft)/.test(version)) return root;
      return root.fail(`SSP ${version} is not supported, only 1.0 and 2.0.`);
    });
  }

  private once<Value>(known: Map<string, Value>, location: Location, read: () => Value): Value {
    const value = known.get(labelOf(location)) ?? read();
    known.set(labelOf(location), value);
    this.paths.add(location.path);
    return value;
  }
}
