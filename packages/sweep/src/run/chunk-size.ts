import type { TableLayout } from './table.js';
import type { Chunk } from './chunk.js';

/** The cells of a chunk's rows, unless one case alone has more. */
const MOST_CELLS = 2 ** 17;
/** The cases that the widest kernel runs at once. */
const LANES = 32;
/** Fewer cases leave a kernel's lanes idle for too much of the time. */
const FULL_KERNEL = 8 * LANES;
/** Nothing is known of the first chunk's cost, and no thread helps with it. */
const FIRST_CASES = 8;
/** How long a chunk may take for the sake of filling the lanes. */
const LONGEST_SECONDS = 1;
/** An unfused chunk may pass through a thread and a process, which takes a millisecond or two. */
const UNFUSED_SECONDS = 0.25;
/** Cases differ, so a measure is trusted only this far. */
const MOST_GROWTH = 8;

/** How a sweep's chunks should be cut. */
export interface ChunkPolicy {
  /** What a chunk should take. */
  readonly seconds: number;
  readonly first: number;
  /** Sizes are multiples of this, where memory and the cases that remain allow. */
  readonly granule: number;
  /** The fewest cases that use the runner well. */
  readonly efficient: number;
  readonly most: number;
}

/** The policy for a back end. `undefined` stands for the unfused runner. */
export function chunkPolicy(
  backend: string | undefined,
  layout: TableLayout,
  seconds: number,
): ChunkPolicy {
  const cells = Math.max(layout.record.width, layout.rowsPerCase * layout.columns.length);
  const fitting = (mostCells: number): number => Math.max(1, Math.floor(mostCells / cells));
  if (backend === undefined) {
    return {
      seconds: Math.max(seconds, UNFUSED_SECONDS),
      first: 1,
      granule: 1,
      efficient: 1,
      most: fitting(MOST_CELLS),
    };
  }
  if (backend === 'gpu') {
    const most = fitting(16 * MOST_CELLS);
    return { seconds: LONGEST_SECONDS, first: 4096, granule: 4096, efficient: 4096, most };
  }
  // Wide trajectories may take more memory, to fill the lanes once.
  const most = Math.max(fitting(MOST_CELLS), Math.min(LANES, fitting(4 * MOST_CELLS)));
  return { seconds, first: FIRST_CASES, granule: LANES, efficient: FULL_KERNEL, most };
}

/** Sizes chunks by the time that the latest ones took. */
export class ChunkSizer {
  /** Undefined until a chunk has been measured. */
  secondsPerCase: number | undefined;
  private largestMeasured = 0;

  constructor(private readonly policy: ChunkPolicy) {}

  measure({ seconds, tally }: Chunk): void {
    const latest = seconds / tally.cases;
    // A rise is believed at once, since a chunk that is too long costs more than one too short.
    this.secondsPerCase = Math.max(latest, ((this.secondsPerCase ?? 0) + latest) / 2);
    this.largestMeasured = Math.max(this.largestMeasured, tally.cases);
  }

  /** The next chunk's size. Towards the end chunks shrink, so that all slots finish together. */
  next(remaining: number, slots: number): number {
    const { seconds, first, granule, efficient, most } = this.policy;
    const { secondsPerCase } = this;
    if (secondsPerCase === undefined) return Math.min(first, most, remaining);
    const least = Math.min(efficient, LONGEST_SECONDS / secondsPerCase);
    const timed = Math.min(seconds / secondsPerCase, MOST_GROWTH * this.largestMeasured);
    const share = slots === 1 ? remaining : Math.max(remaining / slots, least / 4);
    const size = Math.min(Math.max(least, timed), share);
    return Math.min(Math.ceil(size / granule) * granule, most, remaining);
  }
}
