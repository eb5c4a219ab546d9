import type { CoSimulation } from '@couplet/core';
import type { RunTiming } from './run-options.js';

/** The first report comes after so many seconds. The gaps then double, up to the longest. */
const GAP_SECONDS = { first: 10, longest: 300 };

/** Tells a long run's caller where the time goes, even in the middle of a step. */
export class TimingReporter {
  simulation: CoSimulation | undefined;
  private readonly began = performance.now();
  private readonly systems = new Map<string, number>();
  private due = GAP_SECONDS.first;

  constructor(
    private readonly start: number,
    private readonly onTiming: (timing: RunTiming) => void,
  ) {}

  /** Takes in the seconds that some systems have taken so far, and reports if that is due. */
  readonly update = (systems: Iterable<readonly [string, number]> = []): void => {
    for (const [name, spent] of systems) this.systems.set(name, spent);
    const seconds = (performance.now() - this.began) / 1000;
    if (seconds < this.due) return;
    this.due = seconds + Math.min(seconds, GAP_SECONDS.longest);
    const { time = this.start, counts } = this.simulation ?? {};
    this.onTiming({
      ...(counts ?? { steps: 0, rejected: 0, iterations: 0, integrations: 0 }),
      seconds,
      time,
      systems: Object.fromEntries(this.systems),
    });
  };
}
