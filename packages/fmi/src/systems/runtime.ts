import type { SystemContext } from '@couplet/core';
import { resolve } from 'node:path';
import { isNumeric, type Fmu, type ModelDescription } from '../description/description.js';
import type { Signal } from '../description/signals.js';
import type { Binary } from '../native/binary.js';
import { Fmi2Instance } from '../native/fmi2.js';
import { Fmi3Instance } from '../native/fmi3.js';
import type { FmuProcess } from '../native/fmu-process.js';
import type { Instance } from '../native/instance.js';
import type { Loader } from '../native/loader.js';
import type { ValueBlock } from '../native/value-block.js';
import type { Stepping } from '../stepping-mode.js';
import { FmuLog } from './fmu-log.js';
import type { EngineOptions } from './options.js';
import { choosePorts, type Ports } from './ports.js';
import { StartSettings } from './start-settings.js';
import { TextBlock, TextCodes } from './texts.js';

/** Starts instances of an FMU, one at a time, and moves the values of its ports. */
export class Runtime {
  readonly description: ModelDescription;
  readonly ports: Ports;
  readonly settings: StartSettings;
  readonly log: FmuLog;
  /** The values that the connected inputs would have if they were not connected. */
  readonly inputStarts: readonly number[];
  /** The positions of the continuous inputs among the connected ones. */
  readonly continuous: readonly number[];
  /** The size of the whole steps that the FMU takes inside, if it is known to take such. */
  internalStep: number | undefined;
  /** Why the running instance was initialized without its inputs, if it was. */
  startRefusal: string | undefined;

  readonly continuousInputs: ValueBlock;
  /** The outputs, followed by the recorded variables. */
  readonly shown: ValueBlock;
  private readonly discreteInputs: ValueBlock;
  private readonly textInputs: TextBlock | undefined;
  private readonly textOutputs: TextBlock | undefined;
  private readonly paths: { readonly binary: string; readonly resources: string };
  private running: { instance: Instance; binary: Binary } | undefined;
  private ownProcess: FmuProcess | undefined;
  private isSilent = false;
  private firstSideEffect: string | undefined;
  /** `late`: the FMU resets its parameters as initialization begins, so they are set again. */
  private parameters: 'unchecked' | 'early' | 'late' = 'unchecked';

  constructor(
    fmu: Fmu,
    readonly stepping: Stepping,
    readonly options: EngineOptions,
    readonly context: SystemContext,
    private readonly loader: Loader,
  ) {
    const settings = new StartSettings(fmu.description, options.set ?? new Map());
    this.description = fmu.description;
    this.settings = settings;
    this.paths = {
      binary: resolve(options.folder, stepping.binary.path),
      resources: resolve(options.folder, 'resources'),
    };
    this.ports = choosePorts(settings.signals, options);
    this.log = new FmuLog(context.log.bind(context), context.warn);
    this.internalStep =
      (options.internalStep ?? stepping.capabilities.fixedInternalStep) || undefined;

    const { inputs, outputs, states } = this.ports;
    const only = (isContinuous: boolean): (Signal | undefined)[] =>
      inputs.map((signal) => (signal.variable.isContinuous === isContinuous ? signal : undefined));
    this.continuous = [...inputs.keys()].filter((input) => inputs[input].variable.isContinuous);
    const codes = new TextCodes(options.sharedFolder);
    this.inputStarts = inputs.map((signal) =>
      isNumeric(signal.variable) ? settings.valueOf(signal) : codes.codeOf(settings.textOf(signal)),
    );
    this.textInputs = TextBlock.of(inputs, codes);
    this.textOutputs = TextBlock.of(outputs, codes);
    this.continuousInputs = settings.block(only(true));
    this.discreteInputs = settings.block(only(false));
    this.shown = settings.block([...outputs, ...states]);
  }

  get instance(): Instance {
    if (!this.running) throw new Error('the FMU has not been started');
    return this.running.instance;
  }

  get isCorrupt(): boolean {
    return this.running?.instance.isCorrupt ?? false;
  }

  /** What the FMU has done that its snapshots cannot undo, as in "writes a file". */
  get sideEffect(): string | undefined {
    return (this.firstSideEffect ??= this.ownProcess?.sideEffect);
  }

  /** Whether `saveState` and `restoreState` work. */
  get savesState(): boolean {
    const { rollback } = this.stepping;
    return rollback === 'own' || (rollback === 'memory' && this.sideEffect === undefined);
  }

  /**
   * Replaces the instance by a new one that has been initialized with these inputs. One that
   * starts in a steady state may accept only its own start values, and gets the inputs afterwards.
   * What a silent instance logs is dropped.
   */
  start(inputs: Float64Array, isSilent = false): void {
    this.initialize(inputs, isSilent);
    if (this.parameters !== 'unchecked') return;
    this.parameters = 'early';
    const ignored = this.settings.findIgnored(this.instance);
    if (ignored.length > 0 && !this.takesParametersLate(inputs, isSilent)) {
      this.context.warn(`The FMU has not kept its parameters: ${ignored.join('; ')}.`);
    }
  }

  /** Lets a silent instance be heard from now on. */
  listen(): void {
    this.isSilent = false;
  }

  saveState(): void {
    this.instance.saveState();
    this.log.keep();
  }

  restoreState(): void {
    this.instance.restoreState();
    this.log.undo();
  }

  writeContinuous(inputs: Float64Array): void {
    this.continuousInputs.write(this.instance, inputs);
  }

  writeDiscrete(inputs: Float64Array): void {
    this.discreteInputs.write(this.instance, inputs);
    this.textInputs?.write(this.instance, inputs);
  }

  /** Reads the outputs, followed by the recorded variables. */
  read(values: Float64Array): void {
    this.shown.request(this.instance);
    this.collect(values);
  }

  /** The same, where the calls of `shown.request` wait already. */
  collect(values: Float64Array): void {
    this.shown.collect(this.instance, values);
    this.textOutputs?.read(this.instance, values);
  }

  /** A vector for `read`. */
  newReading(): Float64Array {
    return new Float64Array(this.ports.outputs.length + this.ports.states.length);
  }

  stop(): void {
    const { running } = this;
    this.firstSideEffect = this.sideEffect;
    this.running = this.ownProcess = undefined;
    try {
      running?.instance.free();
    } finally {
      running?.binary.release(running.instance.isCorrupt);
    }
  }

  private takesParametersLate(inputs: Float64Array, isSilent: boolean): boolean {
    this.parameters = 'late';
    try {
      this.initialize(inputs, isSilent);
      if (this.settings.findIgnored(this.instance).length === 0) return true;
    } catch (error) {
      if (this.isCorrupt) throw error;
    }
    this.parameters = 'early';
    this.initialize(inputs, isSilent);
    return false;
  }

  private initialize(inputs: Float64Array, isSilent: boolean): void {
    const writeInputs = (): void => {
      this.settings.write(this.instance, 'inputs');
      this.writeContinuous(inputs);
      this.writeDiscrete(inputs);
      this.instance.flush();
    };
    this.startRefusal = undefined;
    this.prepare(isSilent);
    writeInputs();
    try {
      this.instance.exitInitialization();
    } catch (error) {
      const isGivenInputs = inputs.length > 0 || this.settings.has('inputs');
      if (!isGivenInputs || this.isCorrupt) throw error;
      this.prepare(isSilent);
      this.instance.exitInitialization();
      writeInputs();
      this.startRefusal = (error as Error).message;
    }
  }

  /** Brings a new instance, with its parameters set, into initialization mode. */
  private prepare(isSilent: boolean): void {
    const { settings } = this;
    const instance = this.instantiate(isSilent);
    if (settings.has('structure')) {
      instance.switchMode('EnterConfigurationMode');
      settings.write(instance, 'structure');
      instance.switchMode('ExitConfigurationMode');
    }
    instance.enterInitialization(this.context, () => settings.write(instance, 'parameters'));
    if (this.parameters === 'late') settings.write(instance, 'parameters');
  }

  private instantiate(isSilent: boolean): Instance {
    this.stop();
    if (!isSilent) this.log.clear();
    const { description, stepping, loader } = this;
    const { binary: path, resources } = this.paths;
    const usesSnapshots = stepping.rollback === 'memory';
    if (usesSnapshots) this.ownProcess = loader.inOwnProcess(path);
    const binary =
      this.ownProcess ?? loader.inThisProcess(path, stepping.capabilities.oncePerProcess);
    const instance = new (description.version === 2 ? Fmi2Instance : Fmi3Instance)(binary, {
      name: this.context.name,
      description,
      interface: stepping.interface,
      resources,
      usesSnapshots,
      logsAll: !isSilent && this.options.log === true,
      onMessage: (status, message) => {
        if (!this.isSilent) this.log.add(status, message);
      },
    });
    this.isSilent = isSilent;
    this.running = { instance, binary };
    instance.open();
    return instance;
  }
}
