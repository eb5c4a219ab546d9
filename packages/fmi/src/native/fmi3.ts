import { StepRefused } from '@couplet/core';
import { sep } from 'node:path';
import { VARIABLE_TYPES, type VariableType } from '../description/description.js';
import { callbacksOf } from './callbacks.js';
import { Instance, ONE_POINTER, POINTER, signature } from './instance.js';
import type { EventOutcome, Horizon, InstanceOptions, ValueBuffer } from './instance.js';
import type { Library } from './library.js';

const IDENTITY = [POINTER, 'str', 'str', 'str', 'bool', 'bool'] as const;
const MODEL_EXCHANGE = [...IDENTITY, POINTER, POINTER] as const;
const CO_SIMULATION = [
  ...IDENTITY,
  'bool',
  'bool',
  POINTER,
  'size_t',
  POINTER,
  POINTER,
  POINTER,
] as const;
const LOGGING = signature('bool', 'size_t', 'str *');
const INITIALIZATION = signature('bool', 'double', 'double', 'bool', 'double');
const VALUES = signature(POINTER, 'size_t', POINTER, 'size_t');
const STRINGS = signature(POINTER, 'size_t', 'str *', 'size_t');
const DO_STEP = signature('double', 'double', 'bool', POINTER, POINTER, POINTER, POINTER);
const UPDATE = signature(POINTER, POINTER, POINTER, POINTER, POINTER, POINTER);
const COMPLETED_STEP = signature('bool', POINTER, POINTER);

function accessorNames(verb: string): Record<VariableType, string> {
  const names = VARIABLE_TYPES.map((type) => [
    type,
    verb + (type === 'Enumeration' ? 'Int64' : type),
  ]);
  return Object.fromEntries(names) as Record<VariableType, string>;
}

const GETTERS = accessorNames('Get');
const SETTERS = accessorNames('Set');

/** An instance of an FMI 3.0 FMU. */
export class Fmi3Instance extends Instance {
  private readonly flagBytes = new Uint8Array(5);
  /** A pointer to each flag. */
  private readonly flags = [...this.flagBytes.keys()].map((i) => this.flagBytes.subarray(i, i + 1));
  private readonly time = new Float64Array(1);

  constructor(library: Library, options: InstanceOptions) {
    super(library, options, {
      getState: 'GetFMUState',
      setState: 'SetFMUState',
      freeState: 'FreeFMUState',
      derivatives: 'GetContinuousStateDerivatives',
    });
  }

  enterInitialization({ start, stop, tolerance }: Horizon): void {
    this.call('EnterInitializationMode', INITIALIZATION, true, tolerance, start, true, stop);
  }

  get(type: VariableType, references: Uint32Array, values: ValueBuffer): void {
    this.call(GETTERS[type], VALUES, references, references.length, values, values.length);
  }

  set(type: VariableType, references: Uint32Array, values: ValueBuffer | string[]): void {
    const types = type === 'String' ? STRINGS : VALUES;
    this.call(SETTERS[type], types, references, references.length, values, values.length);
  }

  doStep(time: number, size: number, isFinal: boolean): boolean {
    const [needsEvent, terminate, returnedEarly] = this.clearedFlags();
    try {
      this.call(
        'DoStep',
        DO_STEP,
        time,
        size,
        isFinal,
        needsEvent,
        terminate,
        returnedEarly,
        this.time,
      );
    } catch (error) {
      if (terminate[0] === 0 || !(error instanceof StepRefused)) throw error;
    }
    return terminate[0] === 0;
  }

  updateDiscreteStates(): EventOutcome {
    const [needsAnotherRound, terminate, , , hasNextEvent] = this.clearedFlags();
    this.call('UpdateDiscreteStates', UPDATE, ...this.flags, this.time);
    return {
      needsAnotherRound: needsAnotherRound[0] !== 0,
      terminate: terminate[0] !== 0,
      nextEventTime: hasNextEvent[0] === 0 ? Infinity : this.time[0],
    };
  }

  completeStep(isFinal: boolean): { needsEvent: boolean; terminate: boolean } {
    const [needsEvent, terminate] = this.clearedFlags();
    this.call('CompletedIntegratorStep', COMPLETED_STEP, isFinal, needsEvent, terminate);
    return { needsEvent: needsEvent[0] !== 0, terminate: terminate[0] !== 0 };
  }

  countStatesAndIndicators(): [number, number] {
    const count = (name: string): number => {
      const size = new BigUint64Array(1);
      this.call(name, ONE_POINTER, size);
      return Number(size[0]);
    };
    return [count('GetNumberOfContinuousStates'), count('GetNumberOfEventIndicators')];
  }

  protected instantiate(): unknown {
    const { name, description, resources } = this.options;
    const { logger3 } = callbacksOf(this.library.koffi);
    const identity = [name, description.token, resources + sep, false, false];
    if (this.options.interface === 'model-exchange') {
      return this.invoke('InstantiateModelExchange', MODEL_EXCHANGE, ...identity, null, logger3);
    }
    // No event mode, early return or intermediate update: the FMU handles its own events.
    const features = [false, false, null, 0];
    return this.invoke(
      'InstantiateCoSimulation',
      CO_SIMULATION,
      ...identity,
      ...features,
      null,
      logger3,
      null,
    );
  }

  protected enableLog(categories: string[]): void {
    this.attempt('SetDebugLogging', LOGGING, true, categories.length, categories);
  }

  private clearedFlags(): Uint8Array[] {
    this.flagBytes.fill(0);
    return this.flags;
  }
}
