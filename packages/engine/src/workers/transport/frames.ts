import { readSync, writeSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import type { Storage } from '../../systems/recorder.js';

/**
 * The file descriptors of a worker process. Calls and answers stand in the file `frames`, and a
 * byte on a pipe announces each. Nothing that a system prints can get into either.
 */
export const DESCRIPTOR = {
  calls: 3,
  answers: 4,
  frames: 5,
  record: 6,
  lifeline: 7,
  standardError: 8,
} as const;

/** The bytes on those pipes. The supervisor sends the last two. */
export const TOKEN = { frame: 1, tick: 2, ended: 3 } as const;

/** A frame is this header, then numbers, then a note. */
const HEADER_BYTES = 12;

/** A call or an answer. */
export interface Frame {
  /** The bytes of a Float64Array. */
  readonly numbers: Uint8Array;
  readonly note: unknown;
  /** How many numbers the answer has. */
  readonly replyLength: number;
}

export function bytesOf(numbers: Float64Array): Uint8Array {
  return new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength);
}

export function writeFrame(storage: Storage, { numbers, note, replyLength }: Frame): void {
  const noteBytes = note === undefined ? undefined : serialize(note);
  const frame = Buffer.allocUnsafe(HEADER_BYTES + numbers.length + (noteBytes?.length ?? 0));
  frame.writeUInt32LE(frame.length, 0);
  frame.writeUInt32LE(numbers.length, 4);
  frame.writeUInt32LE(replyLength, 8);
  frame.set(numbers, HEADER_BYTES);
  noteBytes?.copy(frame, HEADER_BYTES + numbers.length);
  storage.write(frame, 0);
}

/** One read is enough for a frame that holds only the expected numbers. */
export function readFrame(storage: Storage, expected: Float64Array): Frame {
  let frame = Buffer.allocUnsafe(HEADER_BYTES + expected.byteLength);
  storage.read(frame, 0);
  const end = frame.readUInt32LE(0);
  if (end > frame.length) storage.read((frame = Buffer.allocUnsafe(end)), 0);
  const noteStart = HEADER_BYTES + frame.readUInt32LE(4);
  return {
    numbers: frame.subarray(HEADER_BYTES, noteStart),
    note: end > noteStart ? deserialize(frame.subarray(noteStart, end)) : undefined,
    replyLength: frame.readUInt32LE(8),
  };
}

/** Storage in a file, which processes share through the system's cache. */
export function fileStorage(descriptor: number): Storage {
  return {
    write(bytes, position) {
      for (let done = 0; done < bytes.length;) {
        done += writeSync(descriptor, bytes, done, bytes.length - done, position + done);
      }
    },
    read: (bytes, position) => void readSync(descriptor, bytes, 0, bytes.length, position),
  };
}

/** Blocks until a pipe has bytes, and tells how many it read. A handled signal does not count. */
export function readTokens(descriptor: number, tokens: Uint8Array): number {
  for (;;) {
    try {
      return readSync(descriptor, tokens, 0, tokens.length, null);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EINTR') throw error;
    }
  }
}
