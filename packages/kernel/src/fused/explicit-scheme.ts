import type { Index, LaneArray, Mask, Value } from '@couplet/compiler/internal/lanes';
import type { KernelContext } from './context.js';
import { HeldInputs } from './inputs.js';
import { SignalSizes } from './signal-sizes.js';
import { sizesFor, type LaneScheme, type Verdict } from './lane-scheme.js';

/** `jacobi`, and any scheme where no input is continuous: one integration on held inputs. */
export class ExplicitScheme implements LaneScheme {
  readonly iterates = false;
  readonly inputs: HeldInputs;
  readonly sizes: SignalSizes;
  /** The values for the next step. Until it begins, the outputs still belong to the old ones. */
  private readonly next: LaneArray;

  constructor(private readonly context: KernelContext) {
    const { lanes, layout } = context;
    this.inputs = new HeldInputs(lanes, layout.continuous, layout.wiring.length);
    this.sizes = sizesFor(context);
    this.next = lanes.array(layout.continuous);
  }

  reset(): void {
    this.sizes.reset();
  }

  restart(): void {
    this.context.lanes.assign(this.next, (input) => this.inputs.values.get(input));
  }

  recover(): void {}

  begin(): void {
    this.context.lanes.each(this.next.length, (input) =>
      this.inputs.values.set(input, this.next.get(input)),
    );
  }

  prepare(): void {}

  isFirstCall(): Mask {
    return this.context.lanes.mask(true);
  }

  judge(isBroken: Mask): Verdict {
    return { isSolved: isBroken.not(), hasFailed: isBroken };
  }

  endOf(input: Index): Value {
    return this.inputs.dispatched.get(input);
  }

  mismatchOf(): Value {
    return this.context.lanes.number(0);
  }

  accept(): void {
    this.context.lanes.assign(this.next, (input) => this.endOf(input));
  }
}
