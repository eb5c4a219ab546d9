import type { LaneArray, Value } from '@couplet/compiler/internal/lanes';
import { ERROR_RULE } from '@couplet/core/internal';
import { createLaneIntegrator, FormulaOde } from '@couplet/integrators/internal';
import type { LaneIntegrator, LaneStep, Signals } from '@couplet/integrators/internal';
import type { EquationSpec } from '@couplet/model';
import { Modes } from '../switches/modes.js';
import type { Cause } from './causes.js';
import { resolveIntegrator } from './integrator-settings.js';
import { polynomialAt, type LaneContext, type Reading } from './lane-system.js';
import { OutputGain } from './output-gain.js';

/** In lower precision, an integrator's own rounding rules out a tolerance below this many ulp. */
const FINEST_TOLERANCE_IN_ULPS = 16;

/** The parts of a system that its integration works with. */
export interface IntegratedSystem {
  readonly spec: EquationSpec;
  readonly ode: FormulaOde;
  readonly accepted: LaneArray;
  readonly modes: Modes | undefined;
  /** Whether it has no input, switch or event, nor anything else that changes between steps. */
  readonly isUndisturbed: boolean;
  readonly signalsAt: (elapsed: Value) => Signals;
  readonly visible: (elapsed: Value) => Value;
  readonly readAt: (elapsed: Value, state: LaneArray) => Reading;
  readonly fail: (cause: Cause) => void;
}

/** Sets up a system's integrator, and shows each of its steps to the switches and the watchers. */
export class EquationIntegration {
  readonly integrator: LaneIntegrator;
  /** The state at the point of the macro-step where the coupling's error is taken. */
  readonly probedState: LaneArray;
  readonly gain: OutputGain | undefined;

  constructor(
    private readonly context: LaneContext,
    private readonly system: IntegratedSystem,
  ) {
    const { lanes, step, settings, replays, watchers, isProbed } = context;
    const { spec, ode, accepted, modes, fail } = system;
    const {
      method,
      tolerance,
      step: own = Infinity,
    } = resolveIntegrator(spec.integrator, settings);
    const relative = Math.max(tolerance.relative, FINEST_TOLERANCE_IN_ULPS * lanes.target.epsilon);
    const keepsProbe = isProbed && ode.size > 0;
    const mayMagnify = spec.outputs.some(({ expression }) => expression.kind === 'operation');
    if (mayMagnify && keepsProbe && tolerance.followsSize && method !== 'rk4') {
      this.gain = new OutputGain(lanes, step, spec.outputs.length, relative);
    }
    this.probedState = lanes.array(ode.size);
    const onStep = (taken: LaneStep): void => {
      if (keepsProbe) this.keepProbedState(taken);
      if (watchers.length > 0 || modes) this.report(taken);
    };
    this.integrator = createLaneIntegrator(
      {
        lanes,
        replays,
        isUndisturbed: system.isUndisturbed && !replays,
        ode,
        initial: accepted,
        length: step.length,
        tightening: this.gain?.tightening,
        onFailure: fail,
        onStep,
      },
      method,
      { ...tolerance, relative, largestStep: own < step.span.step ? own : Infinity },
    );
  }

  /** Most macro-steps are one step of the integrator, whose weights at the probe are then constants. */
  private keepProbedState({ from, to, stateAt }: LaneStep): void {
    const { lanes, step } = this.context;
    const keep = (state: LaneArray): void =>
      lanes.assign(this.probedState, (index) => state.get(index));
    if (from.constant === 0 && step.isEnd(to)) return keep(stateAt(ERROR_RULE.probeShare));
    const probe = step.length.get().mul(ERROR_RULE.probeShare);
    const isWhole = to.sub(from).eq(step.length.get());
    lanes.where(isWhole, () => keep(stateAt(ERROR_RULE.probeShare)));
    lanes.where(from.le(probe).and(probe.lt(to)).andNot(isWhole), () =>
      keep(stateAt(probe.sub(from).div(to.sub(from)))),
    );
  }

  private report({ from, to, polynomial }: LaneStep): void {
    const { lanes, watchers, isLive } = this.context;
    const { modes, visible, readAt, signalsAt } = this.system;
    const interpolant = (): ((elapsed: Value) => LaneArray) => {
      const [coefficients, perLength] = [polynomial(), to.sub(from).reciprocal()];
      return (elapsed) => polynomialAt(lanes, coefficients, elapsed.sub(from).mul(perLength));
    };
    const reader = (): ((elapsed: Value) => Reading) => {
      const stateAt = interpolant();
      return (elapsed) => {
        const time = visible(elapsed);
        return readAt(time, stateAt(time));
      };
    };
    lanes.where(isLive(), () => {
      if (modes) {
        const stateAt = interpolant();
        modes.crossings.search(from, to, (elapsed) =>
          modes.guards({ state: stateAt(elapsed), signals: signalsAt(elapsed) }),
        );
      }
      for (const watcher of watchers) watcher.observe({ from, to, polynomial, reader });
    });
  }
}
