import type { Flag, Mask, Value, Variable } from '@couplet/compiler/internal/lanes';
import { wire, type Wiring } from '@couplet/core/internal';
import type { LaneFailure } from '@couplet/integrators/internal';
import type { EquationSpec, Model, TableSpec } from '@couplet/model';
import { LaneEquations } from '../systems/equations.js';
import { feedthroughOf } from '../systems/feedthrough.js';
import type { Call, LaneSystem, Watcher } from '../systems/lane-system.js';
import { LaneTable } from '../systems/table.js';
import { statusCode, sumOf, type KernelContext } from './context.js';
import type { Inputs } from './inputs.js';

/** The kinds of system that can be written into a kernel. */
export type FusibleSpec = EquationSpec | TableSpec;

/** Where there are more systems than this, each is a procedure: compilers like short functions. */
const MOST_INLINED = 4;

/** A status, negated where neither other inputs nor a shorter step can help. */
const REFUSALS: Record<LaneFailure, number> = {
  'non-finite': statusCode('non-finite'),
  'step-too-small': statusCode('integrator-failed'),
  'too-many-steps': -statusCode('integrator-failed'),
  stiff: -statusCode('stiff'),
};

function inputsOf(spec: FusibleSpec): readonly string[] {
  return spec.kind === 'equations' ? spec.inputs : [];
}

export function wireSpecs(specs: readonly FusibleSpec[], model: Model): Wiring {
  const descriptions = specs.map((spec) => ({
    name: spec.name,
    inputs: inputsOf(spec),
    outputs: spec.outputs.map(({ name }) => name),
    states: [],
    feedthrough: spec.kind === 'equations' ? feedthroughOf(spec) : undefined,
  }));
  return wire(descriptions, model.connections);
}

/** All systems of a model, and the connections from their outputs to their inputs. */
export class CoupledSystems {
  readonly byName = new Map<string, LaneSystem>();
  readonly isResumable: boolean;
  /** Why an integrator gave up in the last integration, from `REFUSALS`, or 0. */
  readonly refusal: Variable;
  private readonly call: Record<keyof Call, Flag>;
  private readonly isRunning: Flag;
  private readonly health: Variable;
  private readonly integrations: (() => void)[] = [];

  constructor(
    private readonly context: KernelContext,
    specs: readonly FusibleSpec[],
    private readonly wiring: Wiring,
    coupling: { inputs: Inputs; iterates: boolean },
    watchersOf: (system: string) => Watcher[],
  ) {
    const { lanes } = context;
    const { inputs, iterates } = coupling;
    this.refusal = lanes.variable();
    this.call = { starts: lanes.flag(), isReplay: lanes.flag() };
    this.isRunning = lanes.flag();
    this.health = lanes.variable();

    let firstInput = 0;
    for (const spec of specs) {
      const listeners = {
        watchers: watchersOf(spec.name),
        replays: iterates,
        onFailure: (failure: LaneFailure) => this.refusal.set(REFUSALS[failure]),
      };
      const system =
        spec.kind === 'table'
          ? new LaneTable(context, spec, listeners)
          : new LaneEquations(context, spec, { inputs, firstInput }, listeners);
      const integrate = (): void => this.integrateOne(system, spec, inputs);
      const isInlined = specs.length <= MOST_INLINED;
      this.integrations.push(isInlined ? integrate : lanes.procedure(integrate, 'all'));
      this.byName.set(spec.name, system);
      firstInput += inputsOf(spec).length;
    }
    this.isResumable = [...this.byName.values()].some((system) => system.isResumable);
  }

  /** Goes on with every system's integration in all lanes, and dispatches the outputs. */
  integrate({ starts, isReplay }: Call): { isRunning: Mask; isBroken: Mask } {
    const { lanes } = this.context;
    this.call.starts.overwrite(starts);
    this.call.isReplay.overwrite(isReplay);
    this.isRunning.overwrite(false);
    this.health.overwrite(0);
    if (this.isResumable) this.refusal.overwrite(starts.select(0, this.refusal.get()));
    for (const integrate of this.integrations) integrate();
    const hasRefused = this.isResumable ? this.refusal.get().ne(0) : lanes.mask(false);
    const isBroken = hasRefused.or(this.health.get().isFinite().not());
    return { isRunning: this.isRunning.get(), isBroken };
  }

  /** The value that its source gives to an input at the clock's time. */
  dispatchNow(input: number): Value {
    const { connection, gain, offset } = this.wiring[input];
    const [output] = this.named(connection.output.system).valuesNow([connection.output.name]);
    return output.mulAdd(gain, offset);
  }

  named(name: string): LaneSystem {
    return this.byName.get(name) as LaneSystem;
  }

  private integrateOne(system: LaneSystem, spec: FusibleSpec, inputs: Inputs): void {
    const { lanes } = this.context;
    system.integrate({ starts: this.call.starts.get(), isReplay: this.call.isReplay.get() });
    this.isRunning.overwrite(this.isRunning.get().or(system.running()));
    const { outputs, unchecked } = system.results();
    const values = [...outputs.map(({ value }) => value), ...unchecked];
    this.health.overwrite(this.health.get().add(sumOf(lanes, values)));
    for (const [input, { connection, gain, offset }] of this.wiring.entries()) {
      if (connection.output.system !== spec.name) continue;
      const output = outputs[spec.outputs.findIndex(({ name }) => name === connection.output.name)];
      inputs.dispatched.overwrite(input, output.value.mulAdd(gain, offset));
      inputs.dispatched.overwrite(inputs.count + input, output.slope.mul(gain));
    }
  }
}
