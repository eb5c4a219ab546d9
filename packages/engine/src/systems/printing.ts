import { writeSync } from 'node:fs';

type Listener = (text: string) => void;

let listener: Listener | undefined;
let isInstalled = false;

/**
 * Hands what JavaScript prints on this thread to `next`, or lets it through again. A module's
 * `console.log` must not reach standard output, where results go.
 */
export function divertPrinting(next: Listener | undefined): void {
  listener = next;
  if (isInstalled) return;
  isInstalled = true;
  divertStream(process.stdout);
  divertStream(process.stderr);
}

function divertStream(stream: NodeJS.WriteStream): void {
  const write = stream.write;
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    if (!listener) return Reflect.apply(write, stream, [chunk, ...rest]) as boolean;
    listener(typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString());
    const done = rest.at(-1);
    if (typeof done === 'function') done();
    return true;
  };
}

const pause = new Int32Array(new SharedArrayBuffer(4));

/** Writes all the bytes now. A worker's streams would wait for a thread that is blocked. */
function writeFully(descriptor: number, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      Atomics.wait(pause, 0, 0, 1);
    }
  }
}

/** Shows what a system printed. */
export function show(descriptor: number, text: string | Uint8Array): void {
  try {
    writeFully(descriptor, Buffer.from(text));
  } catch {
    // Nobody reads standard error any more, which is no fault of the system.
  }
}
