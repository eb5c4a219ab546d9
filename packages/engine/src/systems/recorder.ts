/** How many log lines of each system are kept. */
export const KEPT_LINES = 10;

const HEADER_BYTES = 4;
const SLOT_BYTES = 512;
/** A slot begins with the line's serial number and its length in bytes. */
const TEXT_OFFSET = 10;

/** Where a recorder keeps its bytes. It outlives a worker that crashes or hangs. */
export interface Storage {
  write(bytes: Uint8Array, position: number): void;
  read(bytes: Uint8Array, position: number): void;
}

/** The size of the storage for so many systems. */
export function recorderBytes(systems: number): number {
  return HEADER_BYTES + systems * KEPT_LINES * SLOT_BYTES;
}

/** Storage in memory, which threads can share. */
export function memoryStorage(buffer: ArrayBufferLike): Storage {
  const memory = new Uint8Array(buffer);
  return {
    write: (bytes, position) => memory.set(bytes, position),
    read: (bytes, position) => bytes.set(memory.subarray(position, position + bytes.length)),
  };
}

/** A flight recorder: which of a worker's systems is running, and the last log lines of each. */
export class Recorder {
  private readonly header = Buffer.alloc(HEADER_BYTES);
  private readonly slot = Buffer.alloc(SLOT_BYTES);
  private readonly linesWritten = new Map<number, number>();
  private entered = 0;

  constructor(private readonly storage: Storage) {}

  enter(system: number): void {
    if (system === this.entered) return;
    this.entered = system;
    this.header.writeUInt32LE(system);
    this.storage.write(this.header, 0);
  }

  log(system: number, text: string): void {
    for (const line of lastLinesOf(text)) {
      const serial = (this.linesWritten.get(system) ?? 0) + 1;
      this.linesWritten.set(system, serial);
      this.slot.writeDoubleLE(serial, 0);
      this.slot.writeUInt16LE(this.slot.write(line, TEXT_OFFSET), 8);
      this.storage.write(this.slot, recorderBytes(system) + (serial % KEPT_LINES) * SLOT_BYTES);
    }
  }

  /** Forgets the lines, so that one case's log does not show in the next one's fault. */
  clear(): void {
    for (const system of this.linesWritten.keys()) {
      this.storage.write(new Uint8Array(KEPT_LINES * SLOT_BYTES), recorderBytes(system));
    }
    this.linesWritten.clear();
  }

  /** The system that was entered last. */
  running(): number {
    const header = Buffer.alloc(HEADER_BYTES);
    this.storage.read(header, 0);
    return header.readUInt32LE();
  }

  /** A system's last lines, oldest first. */
  lines(system: number): string[] {
    const slots = Array.from({ length: KEPT_LINES }, (_, index) => {
      const slot = Buffer.alloc(SLOT_BYTES);
      this.storage.read(slot, recorderBytes(system) + index * SLOT_BYTES);
      const text = slot.toString('utf8', TEXT_OFFSET, TEXT_OFFSET + slot.readUInt16LE(8));
      return { serial: slot.readDoubleLE(0), text };
    });
    return slots
      .filter(({ serial }) => serial > 0)
      .sort((one, other) => one.serial - other.serial)
      .map(({ text }) => text);
  }
}

/** The last lines of a text that are not blank. */
export function lastLinesOf(text: string): string[] {
  return text
    .split(/\r?\n/)
    .filter((line) => line.trim() !== '')
    .slice(-KEPT_LINES);
}

/** A fault's message, followed by the system's log. */
export function withLog(message: string, lines: readonly string[]): string {
  if (lines.length === 0) return message;
  return [message, 'Its last log lines:', ...lines.map((line) => `  ${line}`)].join('\n');
}
