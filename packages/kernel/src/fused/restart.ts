import type { LaneArray, Value } from '@couplet/compiler/internal/lanes';
import { RESTART_RULE, spreadingOrder } from '@couplet/core/internal';
import { updateCode } from '../systems/lane-system.js';
import { ConsistentInputs } from './consistent-inputs.js';
import { statusCode, type KernelContext } from './context.js';
import type { StepParts } from './macro-step.js';

/** What happens at the start, and at each jump or crossing, as in the orchestrator's `Restart`. */
export class Restart {
  private readonly consistent: ConsistentInputs;
  /** For each system: when it next jumps, and 1 if this restart affects it. */
  private readonly jumps: LaneArray;
  private readonly affected: LaneArray;

  constructor(
    private readonly context: KernelContext,
    private readonly parts: StepParts,
  ) {
    const { lanes, layout } = context;
    this.consistent = new ConsistentInputs(
      context,
      parts.scheme,
      parts.systems,
      parts.progress.status,
    );
    this.jumps = lanes.array(layout.specs.length);
    this.affected = lanes.array(layout.specs.length);
  }

  run(): void {
    const { lanes, clock } = this.context;
    const { scheme, systems, search, progress } = this.parts;
    const { values } = scheme.inputs;
    const before = lanes.arrayOf(values.length, (input) => values.get(input));
    systems.each((system, code) => {
      const jump = system.reschedules ? Infinity : this.jumps.get(code.number());
      const isAffected = clock.instantEnd().ge(jump).or(progress.reachesAll.get());
      this.affected.overwrite(code.number(), isAffected.select(1, 0));
      system.passJump();
    });
    const update = this.settle();
    const first = lanes.variable(Infinity);
    systems.each((system, code) => {
      const jump = system.nextJump();
      this.jumps.set(code.number(), jump);
      first.overwrite(jump.min(first.get()));
    });
    clock.setNextJump(first.get());
    scheme.restart(this.findReached(before));
    if (systems.hasCrossings)
      lanes.where(progress.hasLanded.get(), () => search.noteLanding(update.gt(0)));
    progress.needsRestart.set(false);
    const hasEnded = clock.time
      .get()
      .ge(clock.span.stop)
      .or(update.eq(updateCode('stopped')));
    progress.isHalted.set(progress.status.get().ne(0).or(hasEnded));
  }

  /** Makes the inputs consistent, sets switches and fires events, in rounds. Gives the most that happened. */
  private settle(): Value {
    const { lanes } = this.context;
    const { systems, progress } = this.parts;
    const { status } = progress;
    const most = lanes.variable(updateCode('none'));
    if (!systems.hasUpdates) {
      this.consistent.solve();
      return most.get();
    }
    const goesOn = lanes.flag(lanes.active);
    systems.refusal.set(0);
    lanes.loop(() => {
      lanes.where(goesOn.get(), () => {
        this.consistent.solve();
        goesOn.set(
          status
            .get()
            .eq(0)
            .and(most.get().ne(updateCode('stopped'))),
        );
      });
      lanes.where(goesOn.get(), () => {
        const latest = this.updateSystems();
        most.set(latest.max(most.get()));
        status.set(systems.refusal.get().abs());
        goesOn.set(
          status
            .get()
            .eq(0)
            .and(latest.ge(updateCode('changed'))),
        );
      });
      lanes.breakUnlessAny(goesOn.get());
    }, RESTART_RULE.mostRounds);
    lanes.where(goesOn.get(), () => status.set(statusCode('too-many-events')));
    return most.get();
  }

  private updateSystems(): Value {
    const latest = this.context.lanes.variable(0);
    this.parts.systems.each(
      (system, code) => {
        const update = (system.update as () => Value)();
        this.affected.set(code.number(), update.min(1).max(this.affected.get(code.number())));
        latest.overwrite(update.max(latest.get()));
      },
      (system) => system.update,
    );
    return latest.get();
  }

  /** The outputs of a system may bend if it has switched, or if an input or output of it jumps. */
  private findReached(before: LaneArray): LaneArray {
    const { lanes, layout } = this.context;
    const { inputs, sizes, iterates } = this.parts.scheme;
    const { wiring, continuous } = layout;
    const { affected } = this;
    const reached = lanes.array(wiring.length);
    if (!iterates) return reached;
    const rows = wiring.flatMap(({ from, to, isSampled }, input) =>
      isSampled ? [] : [[input, from, to]],
    );
    for (const isContinuous of [true, false]) {
      lanes.eachRow(
        rows.filter(([input]) => input < continuous === isContinuous),
        ([input, from, to]) => {
          const old = before.get(input);
          const allowed = isContinuous
            ? old
                .abs()
                .mulAdd(sizes.tolerance.relative, sizes.absolute(input, 'value'))
                .mul(RESTART_RULE.jumpInTolerances)
            : 0;
          const hasJumped = inputs.values.get(input).sub(old).abs().gt(allowed);
          for (const system of [from, to])
            affected.overwrite(system, hasJumped.select(1, affected.get(system)));
        },
      );
    }
    lanes.eachRow(
      wiring.map(({ from }, input) => [input, from]),
      ([input, from]) => reached.overwrite(input, affected.get(from)),
    );
    lanes.eachRow(spreadingOrder(wiring), ([to, from]) =>
      reached.overwrite(to, reached.get(from).max(reached.get(to))),
    );
    return reached;
  }
}
