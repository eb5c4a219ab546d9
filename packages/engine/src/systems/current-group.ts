import type { Member, Step, SystemGroup } from '@couplet/core';

/** Stands for the systems of whichever case is in hand. */
export class CurrentGroup implements SystemGroup {
  constructor(public current: SystemGroup) {}

  get members(): readonly Member[] {
    return this.current.members;
  }

  evaluate(time: number, inputs: Float64Array, outputs: Float64Array): void {
    this.current.evaluate(time, inputs, outputs);
  }

  step(step: Step, outputs: Float64Array, slopes: Float64Array): void {
    this.current.step(step, outputs, slopes);
  }

  accept(): void {
    this.current.accept();
  }

  readStates(states: Float64Array): void {
    this.current.readStates(states);
  }

  sample(time: number, states: Float64Array, outputs: Float64Array): void {
    this.current.sample(time, states, outputs);
  }

  nextJump(time: number): number {
    return this.current.nextJump(time);
  }

  crossing(): number {
    return this.current.crossing?.() ?? Infinity;
  }

  update(time: number, inputs: Float64Array, updates: Float64Array): void {
    this.current.update?.(time, inputs, updates);
  }

  doubts(): number {
    return this.current.doubts?.() ?? 0;
  }

  /** Whoever has opened the systems frees them. */
  dispose(): void {}
}
