import type { SystemContext } from '@couplet/core';
import { join, resolve } from 'node:path';
import type { ModelDescription, Variable } from '../description/description.js';
import { Signals, type Signal } from '../description/signals.js';
import { elementsOf, resolveStartValues, type StartValues } from '../description/start-values.js';
import type { Fmu } from '../fmu.js';
import { Fmi2Instance } from '../native/fmi2.js';
import { Fmi3Instance } from '../native/fmi3.js';
import type { Instance } from '../native/instance.js';
import { Library, type Koffi } from '../native/library.js';
import { ValueBlock } from '../native/value-block.js';
import { chooseStepping, type Stepping } from '../stepping-mode.js';
import type { FmuSystemOptions } from './options.js';
import { choosePorts, type Ports } from './ports.js';

/** Starts instances of an FMU, one at a time, and moves the values of its ports. */
export class Runtime {
  readonly description: ModelDescription;
  readonly stepping: Stepping;
  readonly ports: Ports;
  /** The values that the connected inputs would have if they were not connected. */
  readonly inputStarts: readonly number[];
  /** The positions of the continuous inputs among the connected ones. */
  readonly continuous: readonly number[];
  /** Why the running instance was initialized without its inputs, if it was. */
  startRefusal: string | undefined;

  private readonly signals: Signals;
  private readonly startValues: StartValues;
  private readonly continuousInputs: ValueBlock;
  private readonly discreteInputs: ValueBlock;
  private readonly shown: ValueBlock;
  private running: { instance: Instance; library: Library } | undefined;

  constructor(
    fmu: Fmu,
    readonly options: FmuSystemOptions,
    readonly context: SystemContext,
    private readonly koffi: Koffi,
  ) {
    const { set = new Map() } = options;
    this.description = fmu.description;
    this.stepping = chooseStepping(fmu, options.interface);
    this.signals = new Signals(fmu.description, set);
    this.startValues = resolveStartValues(fmu.description, this.signals, set);
    this.ports = choosePorts(this.signals, options);

    const { inputs, outputs, states } = this.ports;
    const only = (isContinuous: boolean): (Signal | undefined)[] =>
      inputs.map((signal) => (signal.variable.isContinuous === isContinuous ? signal : undefined));
    this.continuous = [...inputs.keys()].filter((input) => inputs[input].variable.isContinuous);
    this.inputStarts = inputs.map(({ variable, index }) => this.elementsOf(variable)[index]);
    this.continuousInputs = this.block(only(true));
    this.discreteInputs = this.block(only(false));
    this.shown = this.block([...outputs, ...states]);
  }

  get instance(): Instance {
    if (!this.running) throw new Error('the FMU has not been started');
    return this.running.instance;
  }

  /**
   * Replaces the instance by a new one that has been initialized with these inputs. One that
   * starts in a steady state may accept only its own start values, and gets the inputs afterwards.
   */
  start(inputs: Float64Array, log = (line: string) => this.context.log(line)): void {
    const writeInputs = (): void => {
      this.writeStartValues((causality) => causality === 'input');
      this.writeContinuous(inputs);
      this.writeDiscrete(inputs);
    };
    this.startRefusal = undefined;
    this.prepare(log);
    writeInputs();
    try {
      this.instance.exitInitialization();
    } catch (error) {
      const isGivenInputs =
        inputs.length > 0 ||
        [...this.startValues.keys()].some(({ causality }) => causality === 'input');
      if (!isGivenInputs || this.instance.isCorrupt) throw error;
      this.prepare(log);
      this.instance.exitInitialization();
      writeInputs();
      this.startRefusal = (error as Error).message;
    }
  }

  writeContinuous(inputs: Float64Array): void {
    this.continuousInputs.write(this.instance, inputs);
  }

  writeDiscrete(inputs: Float64Array): void {
    this.discreteInputs.write(this.instance, inputs);
  }

  /** Reads the outputs, followed by the recorded variables. */
  read(values: Float64Array): void {
    this.shown.read(this.instance, values);
  }

  /** A vector for `read`. */
  newReading(): Float64Array {
    return new Float64Array(this.ports.outputs.length + this.ports.states.length);
  }

  stop(): void {
    const { running } = this;
    this.running = undefined;
    running?.instance.free();
    running?.library.release();
  }

  /** Brings a new instance, with its parameters set, into initialization mode. */
  private prepare(log: (line: string) => void): void {
    const instance = this.instantiate(log);
    const isStructural = (causality: string): boolean => causality === 'structuralParameter';
    if ([...this.startValues.keys()].some(({ causality }) => isStructural(causality))) {
      instance.switchMode('EnterConfigurationMode');
      this.writeStartValues(isStructural);
      instance.switchMode('ExitConfigurationMode');
    }
    this.writeStartValues((causality) => causality !== 'input' && !isStructural(causality));
    instance.enterInitialization(this.context);
  }

  private instantiate(log: (line: string) => void): Instance {
    this.stop();
    const { description, stepping, koffi } = this;
    const folder = resolve(this.options.folder);
    const path = join(folder, stepping.binary);
    const library = stepping.capabilities.oncePerProcess
      ? Library.copy(koffi, path)
      : Library.shared(koffi, path);
    const instance = new (description.version === 2 ? Fmi2Instance : Fmi3Instance)(library, {
      name: this.context.name,
      description,
      interface: stepping.interface,
      resources: join(folder, 'resources'),
      log,
    });
    this.running = { instance, library };
    instance.open();
    return instance;
  }

  private writeStartValues(isChosen: (causality: string) => boolean): void {
    const variables = [...this.startValues.keys()].filter(({ causality }) => isChosen(causality));
    for (const variable of variables) {
      const text = this.startValues.get(variable);
      if (typeof text === 'string')
        this.instance.set('String', Uint32Array.of(variable.reference), [text]);
    }
    this.block(variables.flatMap((variable) => this.signals.of(variable))).write(this.instance);
  }

  private elementsOf(variable: Variable): number[] {
    return elementsOf(variable, this.signals, this.startValues);
  }

  private block(signals: readonly (Signal | undefined)[]): ValueBlock {
    return new ValueBlock(signals, this.description.version, (variable) =>
      this.elementsOf(variable),
    );
  }
}
