import { evaluate } from '@couplet/compiler';
import { REPEAT_RULE, type Switch } from '@couplet/kernel/internal';
import type { Settings } from '@couplet/model';

/** A jump, with the nearest times that are surely before and after it. */
interface Jump {
  readonly time: number;
  before: number;
  after: number;
}

/** A switch's jumps, from before the start until after the stop. */
function jumpsOf(entry: Switch, { parameters, time: span }: Settings): Jump[] {
  const first = evaluate(entry.time, parameters);
  const least = Math.max(evaluate(entry.margin, parameters), Number.EPSILON * span.step);
  // Where rounding blurs a switch over more than a step, there is no time to land on.
  if (least > span.step) return [];
  const jumpAt = (time: number): Jump => {
    const margin = least + REPEAT_RULE.marginGrowth * Math.abs(time - first);
    const end = [span.start, span.stop].find((limit) => Math.abs(time - limit) <= margin);
    return { time: end ?? time, before: time - margin, after: time + margin };
  };
  if (!entry.frequency) return [jumpAt(first)];

  const frequency = evaluate(entry.frequency, parameters);
  const repeats = (span.stop - span.start) * frequency;
  if (!(repeats <= REPEAT_RULE.most)) return [];
  const skipped = Math.floor((span.start - first) * frequency);
  const length = Math.ceil(repeats) + 2;
  return Array.from({ length }, (_, k) => jumpAt(first + (skipped + k) / frequency));
}

/** The jumps of one system, for given parameters. Those that differ only by rounding are one. */
export class Jumps {
  private readonly jumps: Jump[] = [];

  constructor(switches: readonly Switch[], settings: Settings) {
    const candidates = switches
      .flatMap((entry) => jumpsOf(entry, settings))
      .filter((jump) => Number.isFinite(jump.after))
      .sort((a, b) => a.time - b.time);
    for (const jump of candidates) {
      const last = this.jumps.at(-1);
      if (last && jump.before <= last.after) {
        last.before = Math.min(last.before, jump.before);
        last.after = Math.max(last.after, jump.after);
      } else {
        this.jumps.push(jump);
      }
    }
  }

  /** The first jump after a time, or `Infinity`. */
  next(time: number): number {
    const index = this.countUpTo(time);
    return index < this.jumps.length ? this.jumps[index].time : Infinity;
  }

  /** The least `t` for a step from `start`, so that it sees what follows a jump there. */
  earliestFrom(start: number): number {
    const index = this.countUpTo(start) - 1;
    return index >= 0 ? this.jumps[index].after : -Infinity;
  }

  /** The greatest `t` for a step to `end`, so that it sees what precedes a jump there. */
  latestUpTo(end: number): number {
    let index = this.countUpTo(end);
    if (index > 0 && this.jumps[index - 1].time === end) index--;
    return index < this.jumps.length ? this.jumps[index].before : Infinity;
  }

  private countUpTo(time: number): number {
    let low = 0;
    let high = this.jumps.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.jumps[middle].time <= time) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
