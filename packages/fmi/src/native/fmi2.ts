import { pathToFileURL } from 'node:url';
import type { VariableType } from '../description/description.js';
import { callbacksOf } from './callbacks.js';
import { Instance, NO_VALUES, ONE_POINTER, POINTER, signature, STATUS } from './instance.js';
import type { EventOutcome, Horizon, InstanceOptions, ValueBuffer } from './instance.js';
import type { Library } from './library.js';

const INSTANTIATE = [POINTER, 'str', 'int', 'str', 'str', POINTER, 'int', 'int'] as const;
const LOGGING = signature('int', 'size_t', 'str *');
const EXPERIMENT = signature('int', 'double', 'double', 'int', 'double');
const VALUES = signature(POINTER, 'size_t', POINTER);
const STRINGS = signature(POINTER, 'size_t', 'str *');
const DERIVATIVES = signature(POINTER, 'size_t', POINTER, POINTER);
const DO_STEP = signature('double', 'double', 'int');
const GET_STATUS = signature('int', POINTER);
const COMPLETED_STEP = signature('int', POINTER, POINTER);
const TERMINATED = 3;

interface Accessors {
  readonly get: string;
  readonly set: string;
  /** The type's letter in a log message. */
  readonly letter: string;
}

const INTEGER = { get: 'GetInteger', set: 'SetInteger', letter: 'i' };
const ACCESSORS: Partial<Record<VariableType, Accessors>> = {
  Float64: { get: 'GetReal', set: 'SetReal', letter: 'r' },
  Boolean: { get: 'GetBoolean', set: 'SetBoolean', letter: 'b' },
  String: { get: 'GetString', set: 'SetString', letter: 's' },
};

/** FMUs keep a pointer to `fmi2CallbackFunctions`, so it is allocated once and never freed. */
let callbackStruct: unknown;

/** An instance of an FMI 2.0 FMU. */
export class Fmi2Instance extends Instance {
  /** `fmi2EventInfo`: five flags, and then a time. */
  private readonly flags = new Int32Array(8);
  private readonly secondFlag = this.flags.subarray(1);
  private readonly eventTime = new DataView(
    this.flags.buffer,
    process.arch === 'ia32' && process.platform === 'linux' ? 20 : 24,
  );

  constructor(library: Library, options: InstanceOptions) {
    super(library, options, {
      getState: 'GetFMUstate',
      setState: 'SetFMUstate',
      freeState: 'FreeFMUstate',
      derivatives: 'GetDerivatives',
    });
  }

  enterInitialization({ start, stop, tolerance }: Horizon): void {
    this.call('SetupExperiment', EXPERIMENT, 1, tolerance, start, 1, stop);
    this.call('EnterInitializationMode', NO_VALUES);
  }

  get(type: VariableType, references: Uint32Array, values: ValueBuffer): void {
    this.call((ACCESSORS[type] ?? INTEGER).get, VALUES, references, references.length, values);
  }

  set(type: VariableType, references: Uint32Array, values: ValueBuffer | string[]): void {
    const types = type === 'String' ? STRINGS : VALUES;
    this.call((ACCESSORS[type] ?? INTEGER).set, types, references, references.length, values);
  }

  /** Returns whether the FMU took them without a warning. */
  setInputDerivatives(references: Uint32Array, orders: Int32Array, values: Float64Array): boolean {
    const name = 'SetRealInputDerivatives';
    const status = this.attempt(name, DERIVATIVES, references, references.length, orders, values);
    if (status > STATUS.warning) throw this.failure(name, status);
    return status === STATUS.ok;
  }

  getOutputDerivatives(references: Uint32Array, orders: Int32Array, values: Float64Array): void {
    this.call(
      'GetRealOutputDerivatives',
      DERIVATIVES,
      references,
      references.length,
      orders,
      values,
    );
  }

  doStep(time: number, size: number, isFinal: boolean): boolean {
    const status = this.attempt('DoStep', DO_STEP, time, size, Number(isFinal));
    if (status === STATUS.ok || status === STATUS.warning) return true;
    const failure = this.failure('DoStep', status);
    if (status === STATUS.discard && this.hasTerminated()) return false;
    throw failure;
  }

  updateDiscreteStates(): EventOutcome {
    const { flags } = this;
    this.call('NewDiscreteStates', ONE_POINTER, flags.fill(0));
    return {
      needsAnotherRound: flags[0] !== 0,
      terminate: flags[1] !== 0,
      nextEventTime: flags[4] === 0 ? Infinity : this.eventTime.getFloat64(0, true),
    };
  }

  completeStep(isFinal: boolean): { needsEvent: boolean; terminate: boolean } {
    const { flags, secondFlag } = this;
    this.call(
      'CompletedIntegratorStep',
      COMPLETED_STEP,
      Number(isFinal),
      flags.fill(0),
      secondFlag,
    );
    return { needsEvent: flags[0] !== 0, terminate: flags[1] !== 0 };
  }

  countStatesAndIndicators(): [number, number] {
    const { states, indicatorCount } = this.options.description;
    return [states.length, indicatorCount];
  }

  protected instantiate(): unknown {
    const { koffi } = this.library;
    const { name, description, resources } = this.options;
    if (!callbackStruct) {
      const { logger2, calloc, free } = callbacksOf(koffi);
      callbackStruct = koffi.alloc(POINTER, 5);
      koffi.encode(callbackStruct, POINTER, [logger2, calloc, free, null, null], 5);
    }
    const type = this.options.interface === 'model-exchange' ? 0 : 1;
    const uri = pathToFileURL(resources).href;
    return this.invoke(
      'Instantiate',
      INSTANTIATE,
      name,
      type,
      description.token,
      uri,
      callbackStruct,
      0,
      0,
    );
  }

  protected enableLog(categories: string[]): void {
    this.attempt('SetDebugLogging', LOGGING, 1, categories.length, categories);
  }

  /** Names the variables that a message refers to as `#r12#`. */
  protected override expand(message: string): string {
    return message.replace(
      /##|#([ribs])(\d+)#/g,
      (written, letter?: string, reference?: string) => {
        if (!letter) return '#';
        const variable = this.options.description.variables.find(
          ({ type, reference: own }) =>
            own === Number(reference) && (ACCESSORS[type] ?? INTEGER).letter === letter,
        );
        return variable?.name ?? written;
      },
    );
  }

  private hasTerminated(): boolean {
    try {
      this.call('GetBooleanStatus', GET_STATUS, TERMINATED, this.flags.fill(0));
      return this.flags[0] !== 0;
    } catch {
      return false;
    }
  }
}
