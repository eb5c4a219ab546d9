import { InputError } from '@couplet/core';
import { copyFile, mkdir, readFile, stat, writeFile } from 'node:fs/promises';
import { dirname, join, posix } from 'node:path';
import type { Entry, ZipFile } from 'yauzl';
import { MEBIBYTE, MOST_ENTRIES, UNPACK_LIMIT_VARIABLE, unpackLimit } from './limits.js';
import { holderOf, refuse, type Location } from './location.js';

const FILE_TYPE_BITS = 0o170000;
const SYMBOLIC_LINK = 0o120000;

/** A ZIP archive whose names and sizes have been checked. */
export class Archive {
  constructor(
    private readonly location: Location,
    private readonly zip: ZipFile,
    private readonly entries: ReadonlyMap<string, Entry>,
  ) {}

  /** The paths of its files. */
  get names(): string[] {
    return [...this.entries.keys()].filter((name) => !name.endsWith('/'));
  }

  async read(name: string): Promise<Buffer> {
    const entry = this.entries.get(name) ?? refuse(this.location, this.lackOf(name));
    const chunks: Buffer[] = [];
    for await (const chunk of this.checkedChunks(name, entry)) chunks.push(chunk);
    return Buffer.concat(chunks);
  }

  /** Writes every file below `folder`. A link becomes a copy, so that none can lead outside. */
  async unpack(folder: string): Promise<void> {
    const links: string[] = [];
    for (const [name, entry] of this.entries) {
      const target = join(folder, name);
      await mkdir(name.endsWith('/') ? target : dirname(target), { recursive: true });
      if (isLink(entry)) links.push(name);
      // Some FMUs start programs of their own, and archives made on Windows carry no modes.
      else if (!name.endsWith('/')) {
        await writeFile(target, this.checkedChunks(name, entry), { mode: 0o700 });
      }
    }
    let size = sizeOf(this.entries);
    for (const name of links) {
      const [source, entry] = await this.follow(name);
      checkSize(this.location, (size += entry.uncompressedSize));
      await copyFile(join(folder, source), join(folder, name));
    }
  }

  private async follow(link: string): Promise<[string, Entry]> {
    const seen = new Set<string>();
    for (let name = link; ;) {
      const entry = this.entries.get(name);
      if (!entry || seen.has(name)) {
        refuse(this.location, `The link '${link}' leads to no file inside the archive's folder.`);
      }
      if (!isLink(entry)) return [name, entry];
      seen.add(name);
      const target = String(await this.read(name));
      name = posix.isAbsolute(target) ? target : posix.join(posix.dirname(name), target);
    }
  }

  private async *checkedChunks(name: string, entry: Entry): AsyncGenerator<Buffer> {
    const { default: crc } = await import('crc-32');
    if (entry.isEncrypted()) refuse(this.location, `'${name}' in this archive is encrypted.`);
    let sum = 0;
    try {
      // The stream fails once it passes the size that the entry declares.
      for await (const chunk of await this.zip.openReadStreamPromise(entry)) {
        sum = crc.buf(chunk as Buffer, sum);
        yield chunk as Buffer;
      }
    } catch (error) {
      refuse(this.location, `The archive is corrupt at '${name}': ${(error as Error).message}.`);
    }
    if (sum >>> 0 !== entry.crc32) {
      refuse(this.location, `The archive is corrupt: '${name}' fails its checksum.`);
    }
  }

  private lackOf(name: string): string {
    const misplaced = this.names.find((other) => other.toLowerCase().endsWith(name.toLowerCase()));
    return `The archive has no '${name}'${misplaced ? `, only '${misplaced}'` : ''}.`;
  }
}

function isLink(entry: Entry): boolean {
  return ((entry.externalFileAttributes >>> 16) & FILE_TYPE_BITS) === SYMBOLIC_LINK;
}

function sizeOf(entries: ReadonlyMap<string, Entry>): number {
  return [...entries.values()].reduce((sum, entry) => sum + entry.uncompressedSize, 0);
}

function checkSize(location: Location, bytes: number): void {
  if (bytes <= unpackLimit()) return;
  refuse(
    location,
    `It unpacks to ${Math.ceil(bytes / MEBIBYTE)} MiB, past the limit of ` +
      `${unpackLimit() / MEBIBYTE} MiB. ${UNPACK_LIMIT_VARIABLE} sets another.`,
  );
}

/** Many tools write UTF-8 names without saying so. */
function nameOf({ fileNameRaw }: Entry): string {
  const utf8 = fileNameRaw.toString('utf8');
  const name = utf8.includes('\uFFFD') ? fileNameRaw.toString('latin1') : utf8;
  return posix.normalize(name.replaceAll('\\', '/'));
}

async function listEntries(location: Location, zip: ZipFile): Promise<Map<string, Entry>> {
  if (zip.entryCount > MOST_ENTRIES) {
    refuse(location, `The archive has ${zip.entryCount} files, past the limit of ${MOST_ENTRIES}.`);
  }
  const entries = new Map<string, Entry>();
  for await (const entry of zip.eachEntry()) {
    const name = nameOf(entry);
    if (/^(\/|[a-z]:|\.\.(\/|$))|\0/i.test(name)) {
      refuse(location, `The archive has a path outside its folder: '${name}'.`);
    }
    entries.set(name, entry);
  }
  checkSize(location, sizeOf(entries));
  return entries;
}

/** Rethrows what went wrong in opening a file, as a refusal. */
function unreadable(location: Location, error: unknown): never {
  if (error instanceof InputError) throw error;
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT') refuse(location, 'There is no such file.');
  if (code === 'EISDIR') refuse(location, 'It is a folder, not a file.');
  if (code) refuse(location, `Cannot read the file: ${message}.`);
  refuse(location, `It is corrupt, or not a ZIP archive (${message.replace(/\.$/, '')}).`);
}

/** Opens an archive for the length of `action`. */
export async function withArchive<Result>(
  location: Location,
  action: (archive: Archive) => Promise<Result>,
): Promise<Result> {
  const { default: yauzl } = await import('yauzl');
  const options = { autoClose: false, lazyEntries: true, decodeStrings: false };
  const fail = (error: unknown): never => unreadable(location, error);
  const zip = await (
    location.entry === undefined
      ? yauzl.openPromise(location.path, options)
      : yauzl.fromBufferPromise(await readBytes(location), options)
  ).catch(fail);
  try {
    return await action(new Archive(location, zip, await listEntries(location, zip).catch(fail)));
  } finally {
    zip.close();
  }
}

/** The whole of a file, be it on disk or in an archive. */
export async function readBytes(location: Location): Promise<Buffer> {
  const holder = holderOf(location);
  if (holder) return withArchive(holder[0], (archive) => archive.read(holder[1]));
  try {
    const file = await stat(location.path);
    if (!file.isFile()) refuse(location, 'It is not an ordinary file.');
    checkSize(location, file.size);
    return await readFile(location.path);
  } catch (error) {
    unreadable(location, error);
  }
}
