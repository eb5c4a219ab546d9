import { duration, showStatusLine } from './terminal.js';

const QUIET_MILLISECONDS = 300;
const REDRAW_MILLISECONDS = 100;
const BAR_WIDTH = 20;

/** A line on standard error that shows how far the work is. */
export interface Progress {
  /** `share` runs from 0 to 1, or is NaN where the end is unknown. `detail` follows the percentage. It is cheap to call often. */
  update(share: number, detail?: string): void;
  /** Removes the line. */
  end(): void;
}

/** Starts to show progress, if standard error is a terminal and the work is not over at once. */
export function startProgress(): Progress {
  const isTerminal = process.stderr.isTTY && process.env.TERM !== 'dumb';
  let nextDraw = performance.now() + QUIET_MILLISECONDS;
  // The rate counts from the first update, so that start-up and resumed work do not distort it.
  let first: { share: number; time: number } | undefined;
  return {
    update(share, detail) {
      if (!isTerminal) return;
      const time = performance.now();
      first ??= { share, time };
      if (time < nextDraw) return;
      nextDraw = time + REDRAW_MILLISECONDS;
      const secondsLeft = ((1 - share) * (time - first.time)) / (share - first.share) / 1000;
      showStatusLine(progressLine(share, secondsLeft, detail));
    },
    end: () => showStatusLine(''),
  };
}

/** The text of the line. `secondsLeft` is not finite while the rate is unknown. */
export function progressLine(share: number, secondsLeft: number, detail?: string): string {
  if (Number.isNaN(share)) return detail ?? '';
  const bar = '#'.repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
  const estimate = Number.isFinite(secondsLeft) && `about ${duration(Math.ceil(secondsLeft))} left`;
  return [`[${bar}] ${Math.floor(100 * share)}%`, detail, estimate].filter(Boolean).join(', ');
}
