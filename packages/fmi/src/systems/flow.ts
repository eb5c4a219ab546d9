import { StepRefused, SystemFault, type Step } from '@couplet/core';
import { createIntegrator, describeFailure } from '@couplet/integrators';
import type { Integrator, IntegratorName } from '@couplet/integrators';
import { inputsAt } from './fmu-system.js';
import type { HybridModel } from './hybrid-model.js';
import type { Runtime } from './runtime.js';
import { StateScales } from './state-scales.js';

/** Indicators are looked at this often in a micro-step, so that fewer brief crossings are missed. */
const LOOKS = 4;

/** Integrates a model exchange FMU from one event to the next. */
export class Flow {
  readonly scales: StateScales;
  private integrator: Integrator;
  private maySwitchMethod: boolean;
  private step: Step | undefined;
  private refusal: StepRefused | undefined;
  private readonly nominals: Float64Array;
  private readonly scaled: Float64Array;
  private readonly states: Float64Array;
  private readonly inputs: Float64Array;

  constructor(
    private readonly runtime: Runtime,
    private readonly model: HybridModel,
  ) {
    const { states, inputs } = model.point;
    this.scales = new StateScales(states, runtime.options.followsSize ?? false);
    this.nominals = new Float64Array(states.length);
    this.scaled = new Float64Array(states.length);
    this.states = new Float64Array(states.length);
    this.inputs = new Float64Array(inputs.length);
    this.integrator = this.integratorFor(runtime.options.integrator?.method);
    this.maySwitchMethod = runtime.options.integrator?.method === undefined;
  }

  /**
   * Moves the model's point to `limit`, which it does not pass yet, or up to the first event before
   * that, which it handles. Returns the length of the last micro-step, or 0 after an event. Returns
   * nothing if the macro-step must be begun again, in other units.
   */
  run(step: Step, limit: number): number | undefined {
    const { model, integrator } = this;
    const { point } = model;
    let lastLength = 0;
    this.step = step;
    this.refusal = undefined;
    this.rescale();
    const status = integrator.integrate(point.time, limit, this.scaled, {
      replay: true,
      onStep: (start, end) => {
        const crossing = this.firstCrossing(start, end);
        point.time = crossing ?? end;
        this.sample(point.time, point.states, point.inputs);
        this.scales.observe(point.states);
        lastLength = end - start;
        if (crossing !== undefined) return model.pass(true) || point.hasEnded;
        return end < limit && (model.passMicroStep() || point.hasEnded);
      },
    });
    if (status === 'done') return lastLength;
    if (status === 'stopped' || (status === 'stiff' && this.switchMethod())) return 0;
    if (!this.refusal && status !== 'non-finite' && this.scales.widen()) return undefined;

    const { states } = this.runtime.description;
    const names = states.length === this.states.length ? states.map(({ name }) => name) : [];
    const message = describeFailure(status, integrator, names);
    if (status === 'stiff') throw new SystemFault(message, status);
    if (status === 'chattering') throw new SystemFault(message, 'integrator-failed');
    throw this.refusal ?? new StepRefused(message, status === 'non-finite' ? status : undefined);
  }

  /** To be called between macro-steps. */
  watchStiffness(): void {
    if (!this.integrator.seemsStiff || this.switchMethod()) return;
    this.runtime.context.warn('The FMU seems stiff. The integrator rosenbrock would be faster.');
  }

  /** Nobody can look into an FMU to see that it is stiff, so Couplet finds out for them. */
  private switchMethod(): boolean {
    if (!this.maySwitchMethod) return false;
    this.maySwitchMethod = false;
    this.integrator = this.integratorFor('rosenbrock');
    this.runtime.context.warn('The FMU is stiff, so rosenbrock has taken over from dopri5.');
    return true;
  }

  private integratorFor(method: IntegratorName | undefined): Integrator {
    const { options, context } = this.runtime;
    return createIntegrator(
      {
        size: this.states.length,
        derivatives: (time, scaled, rates) => this.derivatives(time, scaled, rates),
      },
      { tolerance: context.tolerance, ...options.integrator, method },
    );
  }

  private derivatives(time: number, scaled: Float64Array, rates: Float64Array): void {
    const { states, inputs, step } = this;
    const { units } = this.scales;
    if (!step || states.length === 0) return;
    for (let i = 0; i < states.length; i++) states[i] = scaled[i] * units[i];
    if (!states.every(Number.isFinite)) {
      rates.fill(NaN);
      return;
    }
    try {
      this.model.place(time, states, inputsAt(step, time, inputs));
      this.runtime.instance.getDerivatives(rates);
      for (let i = 0; i < rates.length; i++) rates[i] /= units[i];
    } catch (error) {
      if (!(error instanceof StepRefused)) throw error;
      this.refusal = error;
      rates.fill(NaN);
    }
  }

  private rescale(): void {
    const { scales, nominals, scaled } = this;
    this.runtime.instance.getNominals(nominals);
    scales.choose(nominals);
    const { states } = this.model.point;
    for (let i = 0; i < scaled.length; i++) scaled[i] = states[i] / scales.units[i];
  }

  private sample(time: number, states: Float64Array, inputs: Float64Array): void {
    this.integrator.sample(time, states);
    for (let i = 0; i < states.length; i++) states[i] *= this.scales.units[i];
    if (this.step) inputsAt(this.step, time, inputs);
  }

  private hasCrossedBy(time: number): boolean {
    this.sample(time, this.states, this.inputs);
    this.model.place(time, this.states, this.inputs);
    return this.model.hasCrossed();
  }

  /** The earliest time in a micro-step, to the last bit, at which an indicator has changed sides. */
  private firstCrossing(start: number, end: number): number | undefined {
    if (this.model.point.indicators.length === 0) return undefined;
    let before = start;
    for (let look = 1; look <= LOOKS; look++) {
      let after = look === LOOKS ? end : start + ((end - start) * look) / LOOKS;
      if (!this.hasCrossedBy(after)) {
        before = after;
        continue;
      }
      const resolution = 2 * Number.EPSILON * Math.max(Math.abs(start), Math.abs(end));
      while (after - before > resolution) {
        const middle = (before + after) / 2;
        if (this.hasCrossedBy(middle)) after = middle;
        else before = middle;
      }
      return after;
    }
    return undefined;
  }
}
