const REPORT_MILLISECONDS = 500;

/** The seconds that systems have taken so far, by name. */
export type Spent = readonly (readonly [name: string, seconds: number])[];

/** Adds up the wall-clock time of each system's calls, and reports the sums now and then. */
export class Stopwatch {
  private readonly milliseconds: Float64Array;
  private startedAt = 0;
  private reportedAt = performance.now();

  constructor(
    private readonly names: readonly string[],
    private readonly report: (spent: Spent) => void,
  ) {
    this.milliseconds = new Float64Array(names.length);
  }

  start(): void {
    this.startedAt = performance.now();
  }

  stop(system: number): void {
    const now = performance.now();
    this.milliseconds[system] += now - this.startedAt;
    if (now - this.reportedAt < REPORT_MILLISECONDS) return;
    this.reportedAt = now;
    this.report(this.names.map((name, index) => [name, this.milliseconds[index] / 1000]));
  }
}
