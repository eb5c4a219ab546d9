import { randomUUID } from 'node:crypto';
import { closeSync, fstatSync, ftruncateSync, openSync, readSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/**
 * Where a case process leaves the record of each case as it ends. It outlasts a crash as a message
 * would, and wakes nobody. It has no name, so nothing is left behind.
 */
export class RecordFile {
  readonly descriptor: number;

  constructor() {
    const path = join(tmpdir(), `couplet-records-${randomUUID()}`);
    this.descriptor = openSync(path, 'wx+', 0o600);
    rmSync(path);
  }

  /** Gives the whole records of this width that have been written, and empties the file. */
  take(width: number): Float64Array {
    const numbers = fstatSync(this.descriptor).size / Float64Array.BYTES_PER_ELEMENT;
    const records = new Float64Array(width * Math.floor(numbers / width));
    readSync(this.descriptor, records, 0, records.byteLength, 0);
    ftruncateSync(this.descriptor);
    return records;
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
