import { symbol, totalDerivatives, type Expression } from '@couplet/compiler';
import type { LaneArray, Mask, Value } from '@couplet/compiler/internal/lanes';
import {
  createLaneIntegrator,
  FormulaOde,
  slopeName,
  TIME,
  TimeTerms,
} from '@couplet/integrators/internal';
import type { LaneIntegrator, LaneStep } from '@couplet/integrators/internal';
import type { EquationSpec } from '@couplet/model';
import type { KernelContext } from '../fused/context.js';
import type { Inputs, Signal } from '../fused/inputs.js';
import { resolveIntegrator } from './integrator-settings.js';
import type { Call, LaneSystem, Listeners } from './lane-system.js';
import { Switches } from './switches.js';

/** In lower precision, an integrator's own rounding rules out a tolerance below this many ulp. */
const FINEST_TOLERANCE_IN_ULPS = 16;

/** A system of equations in the fused kernel. */
export class LaneEquations implements LaneSystem {
  readonly isResumable: boolean;
  readonly accepted: LaneArray;
  private readonly ode: FormulaOde;
  private readonly integrator: LaneIntegrator;
  private readonly switches: Switches;
  private readonly starts: Expression[];
  /** Every output, then every output's slope. */
  private readonly outputs: TimeTerms;
  private readonly byName: Map<string, Expression>;

  /** The system's inputs are those of `inputs` from `firstInput` on. */
  constructor(
    private readonly context: KernelContext,
    private readonly spec: EquationSpec,
    private readonly wired: { readonly inputs: Inputs; readonly firstInput: number },
    private readonly listeners: Listeners,
  ) {
    const { lanes, terms, clock, job } = context;
    const { replays, watchers, onFailure } = listeners;
    const states = spec.states.map(({ name }) => name);
    this.accepted = lanes.array(states.length);
    this.switches = new Switches(context, spec);
    this.ode = new FormulaOde(lanes, terms, {
      states,
      replays,
      inputs: spec.inputs,
      derivatives: spec.states.map(({ derivative }) => derivative),
      signalsAt: (elapsed) => this.signalsAt(elapsed),
    });

    const rates = this.ode.signalRates();
    for (const { name, derivative } of spec.states) rates.set(name, derivative);
    const outputs = spec.outputs.map(({ expression }) => expression);
    const hoisted = terms.hoist([...outputs, ...totalDerivatives(outputs, rates)], TIME);
    this.outputs = new TimeTerms(lanes, terms, hoisted, replays);
    this.starts = terms.hoist(
      spec.states.map(({ start }) => start),
      TIME,
    );
    this.byName = new Map([
      ...states.map((name) => [name, symbol(name)] as const),
      ...spec.outputs.map(({ name }, i) => [name, hoisted[i]] as const),
    ]);

    const { method, tolerance, step = Infinity } = resolveIntegrator(spec.integrator, job.settings);
    const finest = FINEST_TOLERANCE_IN_ULPS * lanes.target.epsilon;
    const { absolute, relative } = tolerance;
    const largestStep = step < clock.span.step ? step : Infinity;
    this.integrator = createLaneIntegrator(
      {
        lanes,
        replays,
        onFailure,
        ode: this.ode,
        initial: this.accepted,
        length: clock.length,
        onStep: watchers.length > 0 ? (taken) => this.report(taken) : undefined,
      },
      method,
      { absolute, relative: Math.max(relative, finest), largestStep },
    );
    this.isResumable = this.integrator.isResumable;
  }

  reset(): void {
    const starts = this.ode.lower(this.starts, this.accepted, new Map());
    for (const [state, value] of starts.entries()) this.accepted.set(state, value);
    this.ode.reset();
    this.outputs.reset();
    this.integrator.reset();
  }

  passJump(): Value {
    return this.switches.pass();
  }

  valuesNow(names: readonly string[]): Value[] {
    return this.valuesAt(this.context.lanes.number(0), this.accepted, names);
  }

  integrate({ starts, isReplay }: Call): void {
    const { lanes } = this.context;
    const begin = (): void => {
      for (const watcher of this.listeners.watchers) watcher.rollBack();
      this.integrator.begin(isReplay);
    };
    if (this.isResumable) lanes.whereMostlyAll(starts, begin);
    else begin();
    this.integrator.advance();
  }

  running(): Mask {
    return this.integrator.running();
  }

  results(): { outputs: Signal[]; unchecked: Value[] } {
    const { state, checksState } = this.integrator;
    const count = this.spec.outputs.length;
    const signals = this.signalsAt(this.context.clock.length.get());
    this.outputs.addTo([signals]);
    const values = this.ode.lower(this.outputs.formulas, state, signals);
    return {
      outputs: this.spec.outputs.map((_, i) => ({ value: values[i], slope: values[count + i] })),
      unchecked: checksState ? [] : this.spec.states.map((_, i) => state.get(i)),
    };
  }

  accept(): void {
    this.context.lanes.assign(this.accepted, (state) => this.integrator.state.get(state));
  }

  private signalsAt(elapsed: Value): Map<string, Value> {
    const { inputs, firstInput } = this.wired;
    const signals = new Map([[TIME, this.switches.clamp(this.context.clock.timeAt(elapsed))]]);
    for (const [i, name] of this.spec.inputs.entries()) {
      const { value, slope } = inputs.at(firstInput + i, elapsed);
      signals.set(name, value).set(slopeName(name), slope);
    }
    return signals;
  }

  private valuesAt(elapsed: Value, state: LaneArray, names: readonly string[]): Value[] {
    const formulas = names.map((name) => this.byName.get(name) as Expression);
    return this.ode.lower(formulas, state, this.signalsAt(elapsed));
  }

  private report({ from, to, stateAt }: LaneStep): void {
    for (const watcher of this.listeners.watchers) {
      watcher.observe({
        from,
        to,
        sample: (share, names) =>
          this.valuesAt(to.sub(from).mulAdd(share, from), stateAt(share), names),
      });
    }
  }
}
