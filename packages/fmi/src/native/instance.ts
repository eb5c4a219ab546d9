import { StepRefused, SystemFault } from '@couplet/core';
import type { InterfaceName, ModelDescription, VariableType } from '../description/description.js';
import { current, type Listener } from './callbacks.js';
import type { Library, Signature } from './library.js';

export const STATUS = { ok: 0, warning: 1, discard: 2, error: 3, fatal: 4 } as const;
const STATUS_NAMES = ['OK', 'Warning', 'Discard', 'Error', 'Fatal', 'Pending'];
const REMEMBERED_MESSAGES = 4;

/** A status, and the instance as the first parameter. */
export function signature(...parameters: string[]): Signature {
  return ['int', 'void *', ...parameters];
}

export const POINTER = 'void *';
export const NO_VALUES = signature();
export const ONE_POINTER = signature(POINTER);
const VECTOR = signature(POINTER, 'size_t');
const TIME = signature('double');

/** Values of one type, as C holds them. */
export type ValueBuffer = { [index: number]: number | bigint; readonly length: number };

/** What an FMU says after one round of an event. */
export interface EventOutcome {
  readonly needsAnotherRound: boolean;
  readonly terminate: boolean;
  readonly nextEventTime: number;
}

export interface InstanceOptions {
  readonly name: string;
  readonly description: ModelDescription;
  readonly interface: InterfaceName;
  /** The path of the FMU's `resources` folder. */
  readonly resources: string;
  log(line: string): void;
}

export interface Horizon {
  readonly start: number;
  readonly stop: number;
  readonly tolerance: number;
}

/** One instance of an FMU, behind the calls that both versions of the standard have in common. */
export abstract class Instance {
  protected handle: unknown = null;
  private worstStatus: number = STATUS.ok;
  private isInitialized = false;
  private readonly savedState = new BigUint64Array(1);
  /** What the FMU has logged during the call in hand. */
  private messages: string[] = [];
  private readonly listener: Listener = (status, text) => {
    const message = this.expand(text).trim();
    this.messages = [...this.messages.slice(1 - REMEMBERED_MESSAGES), message];
    this.options.log(`[${STATUS_NAMES[status] ?? status}] ${message}`);
  };

  constructor(
    protected readonly library: Library,
    protected readonly options: InstanceOptions,
    /** The names that differ between the versions. */
    private readonly names: Readonly<
      Record<'getState' | 'setState' | 'freeState' | 'derivatives', string>
    >,
  ) {}

  abstract enterInitialization(horizon: Horizon): void;
  abstract get(type: VariableType, references: Uint32Array, values: ValueBuffer): void;
  abstract set(type: VariableType, references: Uint32Array, values: ValueBuffer | string[]): void;
  /** Returns false if the FMU has ended the simulation. */
  abstract doStep(time: number, size: number, isFinal: boolean): boolean;
  abstract updateDiscreteStates(): EventOutcome;
  abstract completeStep(isFinal: boolean): { needsEvent: boolean; terminate: boolean };
  abstract countStatesAndIndicators(): [number, number];
  protected abstract instantiate(): unknown;
  protected abstract enableLog(categories: string[]): void;

  /** After a fatal error, the standard allows no further call to the FMU. */
  get isCorrupt(): boolean {
    return this.worstStatus >= STATUS.fatal;
  }

  /** Makes the instance, and asks it for the messages that explain a failure. */
  open(): void {
    this.handle = this.instantiate();
    if (!this.handle) throw new SystemFault(this.explain('the FMU cannot be instantiated'));
    const { logCategories } = this.options.description;
    const wanted = logCategories.filter((name) =>
      /^logStatus(Warning|Discard|Error|Fatal)$/.test(name),
    );
    if (wanted.length > 0) this.enableLog(wanted);
  }

  exitInitialization(): void {
    this.call('ExitInitializationMode', NO_VALUES);
    this.isInitialized = true;
  }

  /** Keeps the present state in place of the one kept before. */
  saveState(): void {
    this.freeState();
    this.call(this.names.getState, ONE_POINTER, this.savedState);
  }

  restoreState(): void {
    this.call(this.names.setState, ONE_POINTER, this.savedState[0]);
  }

  setTime(time: number): void {
    this.call('SetTime', TIME, time);
  }

  setStates(states: Float64Array): void {
    this.exchange('SetContinuousStates', states);
  }

  getStates(states: Float64Array): void {
    this.exchange('GetContinuousStates', states);
  }

  getNominals(nominals: Float64Array): void {
    this.exchange('GetNominalsOfContinuousStates', nominals);
  }

  getDerivatives(rates: Float64Array): void {
    this.exchange(this.names.derivatives, rates);
  }

  getIndicators(indicators: Float64Array): void {
    this.exchange('GetEventIndicators', indicators);
  }

  /** Changes to a mode of the standard's state machine. */
  switchMode(call: `${'Enter' | 'Exit'}${'Event' | 'ContinuousTime' | 'Configuration'}Mode`): void {
    this.call(call, NO_VALUES);
  }

  /** Ends the instance with the calls that its state still allows. */
  free(): void {
    if (!this.handle || this.isCorrupt) return;
    this.freeState();
    if (this.isInitialized && this.worstStatus < STATUS.error) this.attempt('Terminate', NO_VALUES);
    this.invoke('FreeInstance', ['void', POINTER], this.handle);
    this.handle = null;
  }

  /** Makes a log message readable. */
  protected expand(message: string): string {
    return message;
  }

  protected invoke(name: string, types: Signature, ...values: unknown[]): unknown {
    current.listener = this.listener;
    if (this.messages.length > 0) this.messages = [];
    return this.library.function(this.options.description.version, name, types)(...values);
  }

  /** Calls a function on the instance, and gives its status. */
  protected attempt(name: string, types: Signature, ...values: unknown[]): number {
    const status = this.invoke(name, types, this.handle, ...values) as number;
    if (status > this.worstStatus) this.worstStatus = status;
    return status;
  }

  protected call(name: string, types: Signature, ...values: unknown[]): void {
    const status = this.attempt(name, types, ...values);
    if (status !== STATUS.ok && status !== STATUS.warning) throw this.failure(name, status);
  }

  /** Only a discarded call leaves the instance fit to try other values. */
  protected failure(name: string, status: number): Error {
    const prefix = `fmi${this.options.description.version}`;
    const message = this.explain(
      `${prefix}${name} returned ${prefix}${STATUS_NAMES[status] ?? status}`,
    );
    return status === STATUS.discard
      ? new StepRefused(message, 'system-error')
      : new SystemFault(message);
  }

  private explain(problem: string): string {
    return this.messages.length > 0 ? `${problem}: ${this.messages.join('; ')}` : problem;
  }

  private exchange(name: string, vector: Float64Array): void {
    if (vector.length > 0) this.call(name, VECTOR, vector, vector.length);
  }

  private freeState(): void {
    if (this.savedState[0] === 0n) return;
    this.attempt(this.names.freeState, ONE_POINTER, this.savedState);
    this.savedState[0] = 0n;
  }
}
