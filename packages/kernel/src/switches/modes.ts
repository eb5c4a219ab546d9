import { constant, symbol, type Expression } from '@couplet/compiler';
import { simpleOperation as apply } from '@couplet/compiler/internal';
import { plus } from '@couplet/compiler/internal/lanes';
import type { LaneArray, Value, Variable } from '@couplet/compiler/internal/lanes';
import type { FormulaBlock, FormulaOde, Signals } from '@couplet/integrators/internal';
import { forcedName, type EquationAnalysis } from '../systems/equation-analysis.js';
import { updateCode, type LaneContext } from '../systems/lane-system.js';
import { Chatter, CHATTER_RULE } from './chatter.js';
import { CrossingSearch } from './crossing-search.js';

/**
 * A guard that rests within the tolerance of 0, as between two equal levels, seems to cross in every
 * long step and never does. After this many restarts without a flip, it must leave the tolerance.
 */
const RESTING_RESTARTS = 4;

/** A state is on a switch if it could get there within this share of the largest step. */
const CONTACT_SHARE = 1e-7;

/** A blend that is this close to one side is that side. */
const LEAST_SHARE = 1e-9;

/** The state at a restart. */
export interface Instant {
  readonly state: LaneArray;
  readonly signals: Signals;
}

/** The modes of a system's located switches: set at each restart, and watched within each step. */
export class Modes {
  readonly crossings: CrossingSearch;
  readonly chatter: Chatter;
  private readonly count: number;
  private readonly modes: LaneArray;
  /** For each switch: 1 while it slides, and 1 while sliding or its end sets the mode. */
  private readonly slides: LaneArray;
  private readonly forced: LaneArray;
  private readonly rests: LaneArray;
  private readonly lastLatch: Variable;
  private readonly storage = new Map<string, () => Value>();
  private readonly blocks: Record<
    'natural' | 'guards' | 'bounds' | 'contacts' | 'shares',
    FormulaBlock
  >;

  constructor(
    private readonly context: LaneContext,
    private readonly analysis: EquationAnalysis,
    ode: FormulaOde,
  ) {
    const { lanes, step } = context;
    const { switches, sliders } = analysis;
    const count = (this.count = switches.length);
    this.crossings = new CrossingSearch(lanes, step, count);
    this.chatter = new Chatter(context, analysis);
    this.modes = lanes.array(count);
    this.slides = lanes.array(count);
    this.forced = lanes.array(count);
    this.rests = lanes.array(count);
    this.lastLatch = lanes.variable();
    switches.forEach(({ mode }, index) => this.storage.set(mode, () => this.modes.get(index)));

    const watched = switches.map(({ guard, magnitude, low, high }) => ({
      guard,
      magnitude,
      low,
      high,
    }));
    for (const { index, slides, share } of sliders) {
      this.storage.set(slides, () => this.slides.get(index));
      this.storage.set(forcedName(index), () => this.forced.get(index));
      const either = (sliding: Expression, otherwise: Expression): Expression =>
        apply('select', symbol(slides), sliding, otherwise);
      const { guard, magnitude, low, high } = watched[index];
      watched[index] = {
        guard: either(share, guard),
        magnitude: either(constant(1), magnitude),
        low: either(constant(0), low),
        high: either(constant(1), high),
      };
    }
    const all = (part: keyof (typeof watched)[number]): Expression[] =>
      watched.map((one) => one[part]);
    this.blocks = {
      natural: ode.block(switches.map(({ naturalMode }) => naturalMode)),
      guards: ode.block([...all('guard'), ...all('magnitude')]),
      bounds: ode.block([...all('low'), ...all('high')]),
      contacts: ode.block(
        sliders.flatMap((one) => [switches[one.index].guard, one.rateAbove, one.rateBelow]),
      ),
      shares: ode.block(sliders.map(({ share }) => share)),
    };
  }

  valueOf(name: string): Value | undefined {
    return this.storage.get(name)?.();
  }

  /** Each guard, and then the size of each one's terms. */
  guards({ state, signals }: Instant): LaneArray {
    return this.blocks.guards.evaluate(state, signals);
  }

  reset(): void {
    const { lanes } = this.context;
    for (const array of [this.modes, this.slides, this.forced, this.rests])
      lanes.assign(array, () => 0);
    this.lastLatch.set(-Infinity);
    this.chatter.reset();
    this.crossings.reset();
  }

  /** Sets every mode and its bounds. Gives an `updateCode`. */
  latch(now: Instant): Value {
    const { lanes } = this.context;
    const { modes, slides, forced, count } = this;
    const copyOf = (array: LaneArray): LaneArray =>
      lanes.arrayOf(count, (index) => array.get(index));
    const [oldModes, oldSlides, oldForced] = [copyOf(modes), copyOf(slides), copyOf(forced)];
    const natural = this.blocks.natural.evaluate(now.state, now.signals);
    lanes.assign(modes, (index) => natural.get(index));
    if (this.analysis.sliders.length > 0) this.findSliding(now);

    const update = lanes.variable(updateCode('none'));
    const flips = lanes.arrayOf(count, (index) => {
      const [mode, oldMode] = [modes.get(index), oldModes.get(index)];
      const isNumber = mode.eq(mode).or(oldMode.eq(oldMode));
      const hasFlipped = mode
        .ne(oldMode)
        .and(isNumber)
        .or(slides.get(index).ne(oldSlides.get(index)));
      const wasForced = oldForced.get(index).ne(0);
      const isForced = forced.get(index).ne(0);
      // A forced mode is one that `outputsNow` reads, so the inputs must be made consistent again.
      const changes = hasFlipped.and(wasForced.or(isForced)).or(isForced.andNot(wasForced));
      const own = changes.select(
        updateCode('changed'),
        hasFlipped.select(updateCode('switched'), 0),
      );
      update.overwrite(own.max(update.get()));
      return hasFlipped.select(1, 0);
    });
    this.chatter.noteFlips(flips);
    this.setBounds(now, flips);
    return update.get();
  }

  /** Has the step end as soon as a guard is further from 0 than this. */
  limitDepth(index: number, depth: Value): void {
    const { low, high } = this.crossings;
    low.set(index, low.get(index).max(depth.neg()));
    high.set(index, high.get(index).min(depth));
  }

  /** The bounds are widened to where each guard is now, which rounding may have left outside. */
  private setBounds(now: Instant, flips: LaneArray): void {
    const { lanes, step } = this.context;
    const { low, high } = this.crossings;
    const guards = this.guards(now);
    const bounds = this.blocks.bounds.evaluate(now.state, now.signals);
    const hasMovedOn = step.time
      .get()
      .sub(this.lastLatch.get())
      .gt(CHATTER_RULE.quickShare * step.largest);
    this.lastLatch.set(step.time.get());
    lanes.each(this.count, (index) => {
      const guard = guards.get(index);
      const [bottom, top] = [bounds.get(index), bounds.get(plus(this.count, index))];
      const band = guards.get(plus(this.count, index)).mul(this.analysis.tolerance);
      const isResting = guard.sub(bottom).min(top.sub(guard)).lt(band).and(flips.get(index).eq(0));
      const rests = isResting.select(this.rests.get(index).add(hasMovedOn.select(1, 0)), 0);
      const slack = rests.ge(RESTING_RESTARTS).select(band, 0);
      const dwells = this.chatter.dwells(index);
      // A guard that is not a number has no mode, so it crosses as soon as it becomes one.
      const least = guard.eq(guard).select(guard.min(bottom.sub(slack)), Infinity);
      this.rests.set(index, rests);
      low.set(index, dwells.select(-Infinity, least));
      high.set(index, dwells.select(Infinity, guard.max(top.add(slack))));
    });
  }

  /** Lets all switches slide that the state is on, then frees the worst until every blend is one. */
  private findSliding({ state, signals }: Instant): void {
    const { lanes, step } = this.context;
    const { modes, slides, forced } = this;
    const rows = this.analysis.sliders.map(({ index }, number) => [index, number, 3 * number]);
    const contacts = this.blocks.contacts.evaluate(state, signals);
    const reach = step
      .floorAt(step.time.get())
      .mul(16)
      .max(CONTACT_SHARE * step.largest);
    lanes.eachRow(rows, ([index, , first]) => {
      const [guard, above, below] = [0, 1, 2].map((part) => contacts.get(plus(first, part)));
      const isOn = guard.abs().le(above.abs().add(below.abs()).mul(reach)).and(above.lt(below));
      slides.set(index, isOn.select(1, 0));
      forced.set(index, isOn.select(1, 0));
      modes.set(index, isOn.select(-1, modes.get(index)));
    });
    lanes.loop(() => {
      const shares = this.blocks.shares.evaluate(state, signals);
      const [worst, side] = [lanes.variable(-1), lanes.variable(0)];
      const largest = lanes.variable(0.5 - LEAST_SHARE);
      lanes.eachRow(rows, ([index, number]) => {
        const offset = shares.get(number).sub(0.5);
        const distance = offset.abs().min(1e30);
        const isWorse = slides.get(index).ne(0).and(distance.gt(largest.get()));
        largest.overwrite(isWorse.select(distance, largest.get()));
        worst.overwrite(isWorse.select(lanes.fromIndex(index), worst.get()));
        side.overwrite(isWorse.select(offset.gt(0).select(1, -1), side.get()));
      });
      const frees = worst.get().ge(0);
      lanes.breakUnlessAny(frees);
      lanes.where(frees, () => {
        slides.scatter(worst.get(), lanes.number(0));
        modes.scatter(worst.get(), side.get());
      });
    }, rows.length);
  }
}
