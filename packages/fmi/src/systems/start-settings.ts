import { isNumeric, type ModelDescription, type Variable } from '../description/description.js';
import { Signals, type FmuValue, type Signal } from '../description/signals.js';
import { elementsOf, resolveStartValues, type StartValues } from '../description/start-values.js';
import type { Instance } from '../native/instance.js';
import { ValueBlock } from '../native/value-block.js';

/** An FMU may hold a real number as a float32. */
const ROUNDING = 2e-7;

/** When a variable gets its value. */
type Stage = 'structure' | 'parameters' | 'inputs';

function stageOf({ causality }: Variable): Stage {
  if (causality === 'structuralParameter') return 'structure';
  return causality === 'input' ? 'inputs' : 'parameters';
}

/** The values that an FMU is given before the simulation starts. */
export class StartSettings {
  readonly signals: Signals;
  private readonly values: StartValues;
  private readonly stages: Record<Stage, { variables: Variable[]; block: ValueBlock }>;

  constructor(
    private readonly description: ModelDescription,
    set: ReadonlyMap<string, FmuValue>,
  ) {
    this.signals = new Signals(description, set);
    this.values = resolveStartValues(description, this.signals, set);
    const stage = (name: Stage): (typeof this.stages)[Stage] => {
      const variables = [...this.values.keys()].filter((variable) => stageOf(variable) === name);
      return { variables, block: this.block(this.signalsOf(variables)) };
    };
    this.stages = {
      structure: stage('structure'),
      parameters: stage('parameters'),
      inputs: stage('inputs'),
    };
  }

  has(stage: Stage): boolean {
    return this.stages[stage].variables.length > 0;
  }

  write(instance: Instance, stage: Stage): void {
    const { variables, block } = this.stages[stage];
    for (const variable of variables) {
      const text = this.values.get(variable);
      if (typeof text === 'string') instance.setText(variable.reference, text);
    }
    block.write(instance);
  }

  /** Reads the parameters back from an initialized instance, and tells of those that differ. */
  findIgnored(instance: Instance): string[] {
    const given = this.stages.parameters.variables;
    const signals = this.signalsOf(given.filter(({ causality }) => causality === 'parameter'));
    if (signals.length === 0) return [];
    const held = new Float64Array(signals.length);
    this.block(signals).read(instance, held);
    return signals.flatMap((signal, i) => {
      const value = this.valueOf(signal);
      const isHeld = held[i] === value || Math.abs(held[i] - value) <= ROUNDING * Math.abs(value);
      return isHeld ? [] : `'${signal.name}' was set to ${value} and is ${held[i]}`;
    });
  }

  textOf({ variable }: Signal): string {
    const given = this.values.get(variable);
    return typeof given === 'string' ? given : (variable.startText ?? '');
  }

  valueOf({ variable, index }: Signal): number {
    return elementsOf(variable, this.signals, this.values)[index];
  }

  /** Moves these signals. The other elements of their arrays keep their start values. */
  block(signals: readonly (Signal | undefined)[]): ValueBlock {
    const numeric = signals.map((signal) =>
      signal && isNumeric(signal.variable) ? signal : undefined,
    );
    return new ValueBlock(numeric, this.description.version, (variable) =>
      elementsOf(variable, this.signals, this.values),
    );
  }

  private signalsOf(variables: readonly Variable[]): Signal[] {
    return variables.flatMap((variable) => this.signals.of(variable));
  }
}
