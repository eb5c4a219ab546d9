/** A solve makes progress where its worst residual falls to this share of the last such mark. */
const PROGRESS = 0.9;
/** It may go so many integrations without: a few, and enough to take differences twice. */
const PATIENCE = { least: 12, perUnknown: 2 };

/**
 * Notices a solve that has stalled. Across a switch or within noise there is no solution, and a
 * solver would spend hundreds of costly integrations where a shorter step is the way out.
 */
export class StallWatch {
  private readonly patience: number;
  private mark = Infinity;
  private sinceMark = 0;

  constructor(unknowns: number) {
    this.patience = PATIENCE.least + PATIENCE.perUnknown * unknowns;
  }

  get hasStalled(): boolean {
    return this.sinceMark > this.patience;
  }

  begin(): void {
    this.mark = Infinity;
    this.sinceMark = 0;
  }

  /** Takes each residual's largest component, in units of its tolerance. */
  observe(excess: number): void {
    this.sinceMark++;
    if (!(excess < PROGRESS * this.mark)) return;
    this.mark = excess;
    this.sinceMark = 0;
  }
}
