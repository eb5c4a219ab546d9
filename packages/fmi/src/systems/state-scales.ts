/** How the unit of a state without a nominal value is chosen. */
const SCALE_RULE = {
  /** The unit is this many times the state's peak, and is too wide at this many times that. */
  margin: 16,
  /** A state below this may be nothing but rounding. */
  least: 1e-11,
  /** What that limit is raised by where the integrator cannot follow a state so closely. */
  retreat: 1e3,
} as const;

/**
 * The units in which the states of a model exchange FMU are integrated, and so what the absolute
 * tolerance means for each. An FMU gives 1 for a state that has no nominal value, be it a charge of
 * 1e-12. Such a state is measured against its own peak.
 */
export class StateScales {
  /** Powers of 2, so that scaling is exact. */
  readonly units: Float64Array;
  /** The units that the peaks call for, up to 1, and which states use them. */
  private readonly fitted: Float64Array;
  private readonly isFitted: boolean[];
  /** The peaks of the accepted steps, and with the attempt in hand. */
  private readonly acceptedPeaks: Float64Array;
  private readonly peaks: Float64Array;
  private least: number = SCALE_RULE.least;
  private hasWidened = false;

  /** Without `followsSize`, the user has chosen the tolerance, and only nominal values count. */
  constructor(
    startStates: Float64Array,
    private readonly followsSize: boolean,
  ) {
    this.units = new Float64Array(startStates.length);
    this.fitted = new Float64Array(startStates.length);
    this.isFitted = Array.from(startStates, () => false);
    this.peaks = startStates.map(Math.abs);
    this.acceptedPeaks = new Float64Array(startStates.length);
    this.accept();
  }

  /** Sets the units. Events may change the nominal values. */
  choose(nominals: Float64Array): void {
    for (let i = 0; i < nominals.length; i++) {
      const nominal = nominals[i] > 0 && nominals[i] < Infinity ? nominals[i] : 1;
      this.isFitted[i] = this.followsSize && nominal === 1;
      this.units[i] = 2 ** Math.round(Math.log2(this.isFitted[i] ? this.fitted[i] : nominal));
    }
  }

  /** Begins an attempt at a macro-step, which `narrow` and `widen` may have repeated. */
  begin(): void {
    this.peaks.set(this.acceptedPeaks);
    this.hasWidened = false;
  }

  observe(states: Float64Array): void {
    const { peaks } = this;
    for (let i = 0; i < peaks.length; i++) peaks[i] = Math.max(peaks[i], Math.abs(states[i]));
  }

  /** After an integration. Returns whether a unit was too wide, so that it must be repeated. */
  narrow(): boolean {
    const isTooWide = (unit: number, i: number): boolean =>
      this.isFitted[i] && unit > SCALE_RULE.margin * this.unitFor(i);
    if (!this.fitted.some(isTooWide)) return false;
    for (const [i, unit] of this.fitted.entries()) this.fitted[i] = Math.min(unit, this.unitFor(i));
    this.peaks.set(this.acceptedPeaks);
    return true;
  }

  /** After a failed integration. Returns whether a narrow unit may be why, and is now wide again. */
  widen(): boolean {
    if (!this.fitted.some((unit, i) => this.isFitted[i] && unit < 1)) return false;
    if (this.hasWidened) this.least *= SCALE_RULE.retreat;
    this.hasWidened = true;
    this.fitted.fill(1);
    this.peaks.set(this.acceptedPeaks);
    return true;
  }

  accept(): void {
    this.acceptedPeaks.set(this.peaks);
    for (let i = 0; i < this.fitted.length; i++) this.fitted[i] = this.unitFor(i);
  }

  /** A state that has not left 0 says nothing of its size. */
  private unitFor(state: number): number {
    const peak = this.peaks[state];
    return peak > 0 ? Math.min(1, Math.max(this.least, SCALE_RULE.margin * peak)) : 1;
  }
}
