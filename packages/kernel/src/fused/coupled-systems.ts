import type {
  Flag,
  Index,
  LaneArray,
  Mask,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import { rowTimes } from '@couplet/core/internal';
import { columnSources } from '../observers/metric-system.js';
import { effectOf } from '../systems/causes.js';
import type { Call, LaneSystem, Watcher } from '../systems/lane-system.js';
import { statusCode, type KernelContext } from './context.js';
import { FamilyCode, type Surroundings } from './family-code.js';
import type { Inputs } from './inputs.js';

/** Where there are more families than this, the code of each is a procedure. */
const MOST_INLINED = 4;

/** The pieces of input that all delays together may keep, and that one may. Unused ones cost no memory. */
const HISTORY = { all: 2 ** 18, least: 256, most: 2 ** 15, withoutArrays: 24 } as const;

/** Reads an input's source from the outputs of all systems. */
export type Dispatch = (outputs: LaneArray, part?: 'value' | 'slope') => Value;

/** All systems of a model, and the connections from their outputs to their inputs. */
export class CoupledSystems {
  readonly families: readonly FamilyCode[];
  readonly isResumable: boolean;
  /** Whether any system may have a crossing, and whether any has an `update`. */
  readonly hasCrossings: boolean;
  readonly hasUpdates: boolean;
  /** The status for which a system gave up, negated if a shorter step cannot help, or 0. */
  readonly refusal: Variable;
  private readonly call: Record<keyof Call, Flag>;
  private readonly isRunning: Flag;
  private readonly health: Variable;

  constructor(
    private readonly context: KernelContext,
    private readonly coupling: { inputs: Inputs; iterates: boolean },
    metricsOf: (system: number) => Watcher[],
  ) {
    const { lanes, layout, job } = context;
    this.refusal = lanes.variable();
    this.call = { starts: lanes.flag(), isReplay: lanes.flag() };
    this.isRunning = lanes.flag();
    this.health = lanes.variable();
    const delays = layout.specs.filter(({ kind }) => kind === 'delay').length;
    const share = Math.min(HISTORY.most, Math.max(HISTORY.least, Math.floor(HISTORY.all / delays)));
    const surroundings: Surroundings = {
      inputs: coupling.inputs,
      replays: coupling.iterates,
      isProbed: coupling.iterates,
      grid: rowTimes(job.settings),
      columns: this.columnsBySystem(),
      usesProcedures: layout.families.length > MOST_INLINED,
      historyLimit: lanes.target.indexesArrays ? share : HISTORY.withoutArrays,
      onFault: (cause) => {
        const { reason, mayRetry } = effectOf(cause);
        this.refusal.set(mayRetry ? statusCode(reason) : -statusCode(reason));
      },
    };
    this.families = layout.families.map(
      (family) => new FamilyCode(context, family, surroundings, metricsOf(family.members[0])),
    );
    this.isResumable = this.some((system) => system.isResumable);
    this.hasCrossings = this.some((system) => system.crossing);
    this.hasUpdates = this.some((system) => system.update);
  }

  /** Whether an integration can end in a `refusal`. */
  get mayRefuse(): boolean {
    return this.isResumable || this.reschedules;
  }

  get reschedules(): boolean {
    return this.some((system) => system.reschedules);
  }

  /** Writes `body` for every system, or for those whose code passes a test. */
  each(
    body: (system: LaneSystem, code: FamilyCode) => void,
    applies: (system: LaneSystem) => unknown = () => true,
  ): void {
    for (const code of this.families) {
      if (applies(code.system)) code.each(() => body(code.system, code));
    }
  }

  /** The least of a value over the systems that have it. */
  least(valueOf: (system: LaneSystem) => (() => Value) | undefined): Value {
    const least = this.context.lanes.variable(Infinity);
    this.each(
      (system) => least.overwrite((valueOf(system) as () => Value)().min(least.get())),
      valueOf,
    );
    return least.get();
  }

  nextJump(): Value {
    return this.least((system) => () => system.nextJump());
  }

  /** Goes on with every system's integration in all lanes, and dispatches the outputs. */
  integrate({ starts, isReplay }: Call): { isRunning: Mask; isBroken: Mask } {
    const { lanes, layout } = this.context;
    const { inputs } = this.coupling;
    const [outputs, slopes] = [lanes.array(layout.outputCount), lanes.array(layout.outputCount)];
    this.call.starts.overwrite(starts);
    this.call.isReplay.overwrite(isReplay);
    this.isRunning.overwrite(false);
    this.health.overwrite(0);
    if (this.mayRefuse) this.refusal.overwrite(starts.select(0, this.refusal.get()));
    for (const code of this.families) {
      code.each(() => {
        const { system } = code;
        system.integrate({ starts: this.call.starts.get(), isReplay: this.call.isReplay.get() });
        this.isRunning.overwrite(this.isRunning.get().or(system.running()));
        const results = system.results();
        this.health.overwrite(this.health.get().add(results.health));
        code.publish(results.outputs, outputs);
        code.publish(results.slopes, slopes);
      }, 'all');
    }
    this.eachWire([...Array(inputs.count).keys()], (input, dispatch) => {
      inputs.setDispatched(input, { value: dispatch(outputs), slope: dispatch(slopes, 'slope') });
    });
    const hasRefused = this.mayRefuse ? this.refusal.get().ne(0) : lanes.mask(false);
    const isBroken = hasRefused.or(this.health.get().isFinite().not());
    return { isRunning: this.isRunning.get(), isBroken };
  }

  /** Writes the outputs of all systems at the step's start, or at its probe. */
  readOutputs(when: 'readNow' | 'probed', outputs: LaneArray): void {
    const sources = new Set(this.context.layout.wiring.map(({ from }) => from));
    for (const code of this.families) {
      if (!code.family.members.some((member) => sources.has(member))) continue;
      code.each(() => code.publish(code.system[when]().outputs, outputs));
    }
  }

  /** Writes `body` for some inputs. `order` is the place of each in that list. */
  eachWire(
    inputs: readonly number[],
    body: (input: Index, dispatch: Dispatch, order: Index) => void,
  ): void {
    const { lanes, layout } = this.context;
    const plain: number[][] = [];
    for (const [order, input] of inputs.entries()) {
      const { source, gain, offset } = layout.wiring[input];
      if (gain === 1 && offset === 0) plain.push([input, source, order]);
      else
        body(
          input,
          (outputs, part) => outputs.get(source).mulAdd(gain, part === 'slope' ? 0 : offset),
          order,
        );
    }
    lanes.eachRow(plain, ([input, source, order]) =>
      body(input, (outputs) => outputs.get(source), order),
    );
  }

  private some(test: (system: LaneSystem) => unknown): boolean {
    return this.families.some(({ system }) => test(system));
  }

  private columnsBySystem(): Surroundings['columns'] {
    const { layout, job } = this.context;
    const columns = layout.descriptions.map(({ states, outputs }) => ({
      states: states.map(() => -1),
      outputs: outputs.map(() => -1),
    }));
    const sources = columnSources(layout.specs);
    for (const [column, name] of job.columns.entries()) {
      const source = sources.get(name);
      if (!source) throw new Error(`No system has the column ${name}`);
      columns[source.system][source.part][source.index] = column;
    }
    return columns;
  }
}
