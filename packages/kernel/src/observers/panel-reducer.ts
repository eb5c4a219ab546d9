import type { Mask, Value } from '@couplet/compiler/internal/lanes';
import { meanOf, panelTimes, Quartic } from '../panel.js';
import { Trial, type Reducer, type ReducerContext, type Sample } from './reducer.js';

/** The reductions that look at all of a signal. */
export type PanelReduction = 'max' | 'min' | 'mean' | 'rms' | 'integral';

/** The first panel, as a share of the largest step. Panels grow from there, so no wave fits one. */
const FIRST_PANEL = 2 ** -10;

/** A quartic follows the signal if its highest terms are below this share of the signal's range. */
const MOST_ROUGHNESS = 1e-4;

/** Changes below this many ulp of a formula's terms are rounding. */
const NOISE_IN_ULPS = 256;

/** A second jump within this many smallest steps of the last shows that the signal is noise. */
const JUMPS_APART = 64;

/**
 * Covers the time with panels on which a quartic follows the signal, so that an integral or a peak
 * is as good inside a long step as at its ends. At a jump, panels shrink to the smallest step.
 */
export class PanelReducer implements Reducer {
  /** `total` is the integral, or the peak. A minimum is the peak of the negative. */
  private readonly state: Trial<'total' | 'panel' | 'lowest' | 'highest' | 'noise' | 'lastJump'>;
  private readonly isExtreme: boolean;

  constructor(
    private readonly context: ReducerContext,
    private readonly reduction: PanelReduction,
  ) {
    this.isExtreme = reduction === 'max' || reduction === 'min';
    this.state = new Trial(context.lanes, {
      total: this.isExtreme ? -Infinity : 0,
      panel: FIRST_PANEL * context.step.largest,
      lowest: Infinity,
      highest: -Infinity,
      noise: 0,
      lastJump: -Infinity,
    });
  }

  reset(): void {
    this.state.reset();
  }

  rollBack(): void {
    this.state.rollBack();
  }

  accept(): void {
    this.state.accept();
  }

  observe(from: Value, to: Value, sample: (elapsed: Value) => Sample): void {
    const { lanes, step } = this.context;
    const { state } = this;
    const heightAt = (elapsed: Value): Value => this.signed(sample(elapsed).value);
    const first = sample(from);
    const at = lanes.variable(from);
    const left = lanes.variable(this.signed(first.value));
    lanes.loop(() => {
      const goesOn = at.get().lt(to);
      lanes.breakUnlessAny(goesOn);
      lanes.where(goesOn, () => {
        const least = step.floorAt(step.end.get());
        const planned = at.get().add(state.get('panel').max(least));
        const times = panelTimes(at.get(), planned.min(to));
        const width = times[4].sub(times[0]);
        const quartic = new Quartic([left.get(), ...times.slice(1).map(heightAt)]);
        const isRough = this.isRough(quartic, first.magnitude);
        const narrows = isRough.and(width.gt(least.mul(1.5)));
        lanes.where(narrows, () => state.set('panel', width.mul(0.5)));
        lanes.where(narrows.not(), () => {
          lanes.where(isRough, () => this.noteJump(quartic, step.timeAt(times[0]), least));
          if (this.isExtreme)
            this.raise(quartic, (share) => heightAt(width.mulAdd(share, times[0])));
          else this.add(quartic, width);
          at.set(times[4]);
          left.set(quartic.samples[4]);
          state.set(
            'panel',
            planned.le(to).select(width.mul(1.5).min(step.largest), state.get('panel')),
          );
        });
      });
    });
  }

  result(last: Value): Value {
    const { step } = this.context;
    this.state.rollBack();
    const total = this.state.get('total');
    if (this.isExtreme) return this.signed(total.max(this.signed(last)));
    if (this.reduction === 'integral') return total;
    const duration = step.time.get().sub(step.span.start);
    // An event may end the run at its start.
    if (this.reduction === 'mean') return duration.gt(0).select(total.div(duration), last);
    return duration.gt(0).select(total.div(duration).sqrt(), last.abs());
  }

  private signed(value: Value): Value {
    return this.reduction === 'min' ? value.neg() : value;
  }

  private isRough(quartic: Quartic, magnitude: Value): Mask {
    const { state } = this;
    state.set('lowest', quartic.lowest.min(state.get('lowest')));
    state.set('highest', quartic.highest.max(state.get('highest')));
    const range = state.get('highest').sub(state.get('lowest'));
    const noise = magnitude.mulAdd(
      NOISE_IN_ULPS * this.context.lanes.target.epsilon,
      state.get('noise'),
    );
    const isRough = quartic.roughness().gt(range.mulAdd(MOST_ROUGHNESS, noise));
    if (!this.isExtreme) return isRough;
    // A stretch far below the peak so far cannot hold the peak.
    const reach = quartic.highest.sub(quartic.lowest).mulAdd(2, quartic.highest);
    return isRough.and(reach.gt(state.get('total')));
  }

  private noteJump(quartic: Quartic, time: Value, least: Value): void {
    const { state } = this;
    const isNoise = time.sub(state.get('lastJump')).le(least.mul(JUMPS_APART));
    state.set('noise', isNoise.select(quartic.roughness().mul(4), state.get('noise')));
    state.set('lastJump', time);
  }

  private add({ samples }: Quartic, width: Value): void {
    const terms = this.reduction === 'rms' ? samples.map((value) => value.mul(value)) : samples;
    this.state.set('total', meanOf(terms).mulAdd(width, this.state.get('total')));
  }

  /** The quartic only says where to look: next to a jump, it overshoots. */
  private raise(quartic: Quartic, heightAt: (share: Value) => Value): void {
    const { lanes } = this.context;
    const { state } = this;
    state.set('total', quartic.highest.max(state.get('total')));
    lanes.where(quartic.hull().most.gt(state.get('total')), () =>
      state.set('total', heightAt(quartic.summit()).max(state.get('total'))),
    );
  }
}
