import { SystemFault } from '../contracts/errors.js';
import { UPDATES, type SystemGroup, type Update } from '../contracts/system.js';
import type { Coupling } from '../coupling/coupling.js';
import { spreadingOrder } from '../coupling/solve-order.js';
import type { ConsistentInputs } from '../solving/consistent-inputs.js';
import type { SignalSizes } from '../solving/signal-sizes.js';
import type { AttemptFailure } from './failure.js';

/** How a restart goes. */
export const RESTART_RULE = {
  /** The rounds of events at one instant. Each system of a chain may need its own. */
  mostRounds: 25_000,
  /** An input has jumped if it moves by more than this many times its tolerance. */
  jumpInTolerances: 10,
} as const;

const CHANGED = UPDATES.indexOf('changed');

/**
 * What happens at the start, and at each jump or crossing: the inputs are made consistent, switches
 * are set and events fire, in rounds, and the inputs that any of this reaches lose their slopes.
 */
export class Restart {
  /** The most that happened to any system in the last restart. */
  update: Update = 'none';
  private readonly updates: Float64Array;
  private readonly isAffected: Uint8Array;
  private readonly isReached: Uint8Array;
  private readonly spreading: readonly (readonly [number, number])[];

  constructor(
    private readonly group: SystemGroup,
    private readonly coupling: Coupling,
    private readonly consistent: ConsistentInputs,
    private readonly sizes: SignalSizes,
  ) {
    this.updates = new Float64Array(group.members.length);
    this.isAffected = new Uint8Array(group.members.length);
    this.isReached = new Uint8Array(coupling.wiring.length);
    this.spreading = spreadingOrder(coupling.wiring);
  }

  /** `beforeEvents` sees the first consistent outputs. With `reachesAll`, no slope is kept. */
  run(
    time: number,
    reachesAll: boolean,
    beforeEvents?: (outputs: Float64Array) => void,
  ): AttemptFailure | undefined {
    const { coupling, consistent, sizes } = this;
    if (coupling.lastLength > 0) consistent.inputs.set(coupling.acceptedValues());
    for (const { signal, size } of sizes.each) consistent.sizes[signal.input] = size;
    this.isAffected.fill(Number(reachesAll || !this.group.update));

    let failed = consistent.solve(time);
    if (!failed) beforeEvents?.(consistent.outputs);
    let most = 0;
    for (let round = 0; !failed && UPDATES[most] !== 'stopped'; round++) {
      if (round === RESTART_RULE.mostRounds) {
        throw new SystemFault('events set each other off without end', 'too-many-events');
      }
      const latest = this.updateSystems(time);
      most = Math.max(most, latest);
      if (latest < CHANGED) break;
      failed = consistent.solve(time);
    }
    if (failed) return failed;

    this.update = UPDATES[most];
    this.findReached();
    coupling.restart(consistent.inputs, consistent.outputs, this.isReached);
    sizes.observe(0);
    return undefined;
  }

  private updateSystems(time: number): number {
    const { updates, isAffected } = this;
    this.group.update?.(time, this.consistent.inputs, updates);
    let most = 0;
    for (let member = 0; member < updates.length; member++) {
      if (updates[member] > 0) isAffected[member] = 1;
      most = Math.max(most, updates[member]);
    }
    return most;
  }

  /** The outputs of a system may bend if it has switched, or if an input or output of it jumps. */
  private findReached(): void {
    const { isAffected, isReached } = this;
    const { wiring, inputs } = this.coupling;
    const { each, tolerance } = this.sizes;
    let signal = 0;
    for (const { wire, input, value } of inputs) {
      const allowed = wire.held
        ? 0
        : each[signal++].absolute + tolerance.relative * Math.abs(value);
      const change = Math.abs(this.consistent.inputs[input] - value);
      if (wire.isSampled || change <= RESTART_RULE.jumpInTolerances * allowed) continue;
      isAffected[wire.from] = isAffected[wire.to] = 1;
    }
    for (let input = 0; input < wiring.length; input++) {
      isReached[input] = isAffected[wiring[input].from];
    }
    for (const [to, from] of this.spreading) isReached[to] |= isReached[from];
  }
}
