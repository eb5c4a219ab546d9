/** A point on a model exchange FMU's trajectory. */
export class Point {
  time = NaN;
  /** The time of the last event or completed step, behind which the FMU must not be set. */
  earliest = -Infinity;
  nextEventTime = Infinity;
  hasEnded = false;
  readonly states: Float64Array;
  readonly inputs: Float64Array;
  /** As they were after the last event. Their signs hold until the next. */
  readonly indicators: Float64Array;

  constructor(states: number, inputs: number, indicators: number) {
    this.states = new Float64Array(states);
    this.inputs = new Float64Array(inputs);
    this.indicators = new Float64Array(indicators);
  }

  copy(other: Point): this {
    this.time = other.time;
    this.earliest = other.earliest;
    this.nextEventTime = other.nextEventTime;
    this.hasEnded = other.hasEnded;
    this.states.set(other.states);
    this.inputs.set(other.inputs);
    this.indicators.set(other.indicators);
    return this;
  }

  clone(): Point {
    return new Point(this.states.length, this.inputs.length, this.indicators.length).copy(this);
  }
}
