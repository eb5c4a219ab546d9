import { readSync, writeSync } from 'node:fs';
import { serialize } from 'node:v8';
import type { Storage } from '../systems/recorder.js';

/**
 * The file descriptors of a worker process. Its calls have a socket of their own, so nothing that
 * a system prints can get into them.
 */
export const DESCRIPTOR = { calls: 3, lifeline: 4, record: 5, standardError: 6 } as const;

/** A frame is this header, then numbers, then a note. */
export const HEADER_BYTES = 16;

/** The sizes of a frame's parts. */
export interface Header {
  readonly numberBytes: number;
  readonly noteBytes: number;
  /** In a request, how many numbers the reply has. */
  readonly replyLength: number;
}

export function bytesOf(numbers: Float64Array): Uint8Array {
  return new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength);
}

export function makeFrame(numbers: Float64Array, note: unknown, replyLength = 0): Buffer {
  const noteBytes = note === undefined ? undefined : serialize(note);
  const frame = Buffer.allocUnsafe(HEADER_BYTES + numbers.byteLength + (noteBytes?.length ?? 0));
  frame.writeUInt32LE(numbers.byteLength, 0);
  frame.writeUInt32LE(noteBytes?.length ?? 0, 4);
  frame.writeDoubleLE(replyLength, 8);
  frame.set(bytesOf(numbers), HEADER_BYTES);
  noteBytes?.copy(frame, HEADER_BYTES + numbers.byteLength);
  return frame;
}

export function readHeader(frame: Buffer): Header {
  return {
    numberBytes: frame.readUInt32LE(0),
    noteBytes: frame.readUInt32LE(4),
    replyLength: frame.readDoubleLE(8),
  };
}

/** Collects one frame from the pieces in which it arrives. Only one is ever under way. */
export class FrameReader {
  private pieces: Buffer[] = [];
  private received = 0;
  private needed = HEADER_BYTES;

  /** Gives the frame's parts once they are all there. */
  add(piece: Buffer): (Header & { numbers: Buffer; note: Buffer | undefined }) | undefined {
    this.pieces.push(piece);
    this.received += piece.length;
    if (this.received < this.needed) return undefined;
    const frame = this.pieces.length === 1 ? piece : Buffer.concat(this.pieces);
    const header = readHeader(frame);
    const noteStart = HEADER_BYTES + header.numberBytes;
    this.needed = noteStart + header.noteBytes;
    if (this.received < this.needed) return undefined;

    this.pieces = [];
    this.received = 0;
    this.needed = HEADER_BYTES;
    const note = header.noteBytes > 0 ? frame.subarray(noteStart) : undefined;
    return { ...header, numbers: frame.subarray(HEADER_BYTES, noteStart), note };
  }
}

/** A recorder's storage in a file, which outlives the process that writes to it. */
export function fileStorage(descriptor: number): Storage {
  return {
    write: (bytes, position) => void writeSync(descriptor, bytes, 0, bytes.length, position),
    read: (bytes, position) => void readSync(descriptor, bytes, 0, bytes.length, position),
  };
}
