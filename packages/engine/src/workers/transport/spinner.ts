import { createRequire } from 'node:module';

type Koffi = typeof import('koffi').default;

/** What a spin needs of the operating system, and JavaScript does not offer. */
interface SystemCalls {
  /** Lets another thread that is ready run on this core. */
  giveWay(): unknown;
  /** Whether reading would not block. True where that cannot be told. */
  canRead(descriptor: number): boolean;
}

/** How long to spin, in milliseconds: enough for the other workers to finish a step like this one's. */
const SPIN_TIME = 0.5;
const TESTS_BETWEEN_CLOCKS = 8;
const MOST_SKIPPED_SPINS = 512;
/** After losing its core to another program, it does not spin for this many times as long. */
const REST_PER_LOSS = 20;
const LONGEST_REST = 1000;
const POLL_IN = 1;

function findSystemCalls(): SystemCalls {
  try {
    const koffi = createRequire(import.meta.url)('koffi') as Koffi;
    if (process.platform === 'win32') {
      const giveWay = koffi.load('kernel32.dll').func('int __stdcall SwitchToThread()');
      return { giveWay, canRead: () => true };
    }
    const library = koffi.load(null);
    const poll = library.func('int poll(void *requests, unsigned long count, int timeout)');
    const request = new Int32Array(2);
    return {
      giveWay: library.func('int sched_yield()'),
      canRead(descriptor) {
        request[0] = descriptor;
        request[1] = POLL_IN;
        return poll(request, 1, 0) !== 0;
      },
    };
  } catch {
    // Waiting works without them, only less quickly.
    return { giveWay: () => undefined, canRead: () => true };
  }
}

let systemCalls: SystemCalls | undefined;

export function canRead(descriptor: number): boolean {
  return (systemCalls ??= findSystemCalls()).canRead(descriptor);
}

/**
 * Waits a moment before its caller sleeps. Waking costs more than a cheap system's step, and may
 * put two workers on one core. It gives way as it spins, since the other end may need this core.
 * Where spinning does not pay, because calls are long, it spins more and more rarely.
 * On a busy machine, giving way loses a whole time slice, while a sleeper is woken at once.
 */
export class Spinner {
  private spinsToSkip = 0;
  private penalty = 0;
  private restUntil = 0;

  /** Whether `isReady` came true in that moment. */
  spinUntil(isReady: () => boolean): boolean {
    if (this.spinsToSkip > 0) {
      this.spinsToSkip--;
      return false;
    }
    let now = performance.now();
    if (now < this.restUntil) return false;
    const deadline = now + SPIN_TIME;
    do {
      for (let test = 0; test < TESTS_BETWEEN_CLOCKS; test++) {
        if (!isReady()) continue;
        this.penalty = Math.max(0, this.penalty - 1);
        return true;
      }
      (systemCalls ??= findSystemCalls()).giveWay();
      now = performance.now();
    } while (now < deadline);
    const loss = now - deadline;
    if (loss > SPIN_TIME) this.restUntil = now + Math.min(REST_PER_LOSS * loss, LONGEST_REST);
    this.spinsToSkip = this.penalty;
    this.penalty = Math.min(2 * this.penalty + 1, MOST_SKIPPED_SPINS);
    return false;
  }
}
