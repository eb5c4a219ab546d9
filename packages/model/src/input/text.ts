import { InputError } from '@couplet/core';
import { isUtf8 } from 'node:buffer';
import { createReadStream, readFileSync, statSync } from 'node:fs';
import { inMebibytes } from '../limits.js';
import { fileErrorCause } from './file-errors.js';

const ZIP_SIGNATURE = [0x50, 0x4b, 0x03, 0x04];
const UTF8_MARK = [0xef, 0xbb, 0xbf];
const DOS_END_OF_FILE = '\x1a';

/**
 * The text of a file in UTF-8, UTF-16 or Windows-1252, without byte-order mark, and with `\n` as
 * its only line ending. Every text file that users give is read through this.
 */
export async function readText(file: string, maxBytes: number): Promise<string> {
  let text = decode(await readBytes(file, maxBytes), file);
  if (text.includes('\0')) {
    throw new InputError('This is not text in UTF-8, UTF-16 or Windows-1252.', { file });
  }
  if (text.endsWith(DOS_END_OF_FILE)) text = text.slice(0, -1);
  if (text.includes('\r')) text = text.replace(/\r{1,2}\n|\r/g, '\n');
  // Tools that add a mark without looking leave two.
  return text.replace(/^\uFEFF+/, '');
}

async function readBytes(file: string, maxBytes: number): Promise<Buffer> {
  try {
    const status = statSync(file);
    if (status.size <= maxBytes) {
      // A pipe or a device has no size, and may have no end.
      const bytes = status.isFile()
        ? readFileSync(file)
        : Buffer.concat(await createReadStream(file, { end: maxBytes }).toArray());
      if (bytes.length <= maxBytes) return bytes;
    }
  } catch (error) {
    throw new InputError(`Cannot read this file: ${fileErrorCause(error)}.`, { file });
  }
  throw new InputError(`The file is larger than the limit of ${inMebibytes(maxBytes)}.`, { file });
}

function decode(bytes: Buffer, file: string): string {
  if (startsWith(bytes, ZIP_SIGNATURE)) {
    throw new InputError('This is a workbook or an archive, not text. Save it as text or CSV.', {
      file,
    });
  }
  const utf16 = utf16Encoding(bytes);
  if (utf16) return new TextDecoder(utf16).decode(bytes);
  if (isUtf8(bytes)) return bytes.toString('utf8', startsWith(bytes, UTF8_MARK) ? 3 : 0);
  if (startsWith(bytes, UTF8_MARK)) {
    const line = bytes.toString('utf8').split('\uFFFD', 1)[0].split('\n').length;
    throw new InputError('The file is marked as UTF-8, but this line is not. Save it again.', {
      file,
      line,
    });
  }
  // Without `stream`, some Node versions read this encoding as Latin-1, and lose signs such as €.
  return new TextDecoder('windows-1252').decode(bytes, { stream: true });
}

/** Without a mark, UTF-16 shows in the zero byte of each ASCII character. */
function utf16Encoding(bytes: Buffer): string | undefined {
  if (startsWith(bytes, [0xff, 0xfe])) return 'utf-16le';
  if (startsWith(bytes, [0xfe, 0xff])) return 'utf-16be';
  const head = bytes.subarray(0, 1024);
  const zeros = [0, 0];
  head.forEach((byte, index) => (zeros[index % 2] += byte === 0 ? 1 : 0));
  if (Math.abs(zeros[0] - zeros[1]) <= head.length / 4) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

function startsWith(bytes: Buffer, prefix: readonly number[]): boolean {
  return prefix.every((byte, index) => bytes[index] === byte);
}
