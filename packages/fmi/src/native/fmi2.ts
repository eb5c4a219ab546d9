import { pathToFileURL } from 'node:url';
import type { VariableType } from '../description/description.js';
import type { Binary } from './binary.js';
import type { Values } from './call-list.js';
import { SHAPE } from './list-layout.js';
import { bytesOfTexts, Instance } from './instance.js';
import type { EventOutcome, Horizon, InstanceOptions } from './instance.js';
import { STATUS } from './status.js';

const TERMINATED = 3;
/** Where the time stands in an `fmi2EventInfo`, after five flags. */
const EVENT_TIME_OFFSET = process.arch === 'ia32' && process.platform === 'linux' ? 20 : 24;

interface Accessors {
  readonly get: string;
  readonly set: string;
  /** The type's letter in a log message. */
  readonly letter: string;
}

const REAL = { get: 'GetReal', set: 'SetReal', letter: 'r' };
const INTEGER = { get: 'GetInteger', set: 'SetInteger', letter: 'i' };
const BOOLEAN = { get: 'GetBoolean', set: 'SetBoolean', letter: 'b' };
const STRING = { get: 'GetString', set: 'SetString', letter: 's' };

function accessorsOf(type: VariableType): Accessors {
  if (type === 'Float64') return REAL;
  if (type === 'Boolean') return BOOLEAN;
  return type === 'String' ? STRING : INTEGER;
}

/** A sweep instantiates each FMU several times a case. */
const URIS = new Map<string, string>();

function uriOf(path: string): string {
  const uri = URIS.get(path) ?? pathToFileURL(path).href;
  URIS.set(path, uri);
  return uri;
}

/** An instance of an FMI 2.0 FMU. */
export class Fmi2Instance extends Instance {
  private readonly flags = new Int32Array(8);

  constructor(binary: Binary, options: InstanceOptions) {
    super(binary, options, {
      getReals: REAL.get,
      setReals: REAL.set,
      getState: 'GetFMUstate',
      setState: 'SetFMUstate',
      freeState: 'FreeFMUstate',
      derivatives: 'GetDerivatives',
    });
  }

  /** Some FMUs use their parameters as the experiment is set up, and others reset them then. */
  enterInitialization({ start, stop, tolerance }: Horizon, setParameters: () => void): void {
    setParameters();
    const setUp = this.addressOf('SetupExperiment');
    this.list.add(SHAPE.experiment, setUp, this.handle, 1, tolerance, start, 1, stop);
    setParameters();
    this.call('EnterInitializationMode');
  }

  get(type: VariableType, references: Uint32Array, values: Values): void {
    const { list } = this;
    const { length } = references;
    this.makeRoom(12 * length);
    this.call(accessorsOf(type).get, list.referencesIn(references), length, list.valuesOut(values));
  }

  set(type: VariableType, references: Uint32Array, values: Values): void {
    const { list } = this;
    const { length } = references;
    this.makeRoom(12 * length);
    this.call(accessorsOf(type).set, list.referencesIn(references), length, list.valuesIn(values));
  }

  setInputDerivatives(references: Uint32Array, orders: Uint32Array, values: Float64Array): void {
    const { list } = this;
    this.makeRoom(16 * references.length);
    this.call(
      'SetRealInputDerivatives',
      list.referencesIn(references),
      references.length,
      list.referencesIn(orders),
      list.doublesIn(values),
    );
  }

  getOutputDerivatives(references: Uint32Array, orders: Uint32Array, values: Float64Array): void {
    const { list } = this;
    this.makeRoom(16 * references.length);
    this.call(
      'GetRealOutputDerivatives',
      list.referencesIn(references),
      references.length,
      list.referencesIn(orders),
      list.valuesOut(values),
    );
    this.flush();
  }

  doStep(time: number, size: number, isFinal: boolean): void {
    const step = this.frequent.doStep || this.addressOf('DoStep');
    this.list.add(SHAPE.step, step, this.handle, time, size, isFinal ? 1 : 0);
  }

  updateDiscreteStates(): EventOutcome {
    const { flags } = this;
    this.call('NewDiscreteStates', this.list.valuesOut(flags.fill(0)));
    this.flush();
    const time = new DataView(flags.buffer).getFloat64(EVENT_TIME_OFFSET, true);
    return {
      needsAnotherRound: flags[0] !== 0,
      terminate: flags[1] !== 0,
      nextEventTime: flags[4] === 0 ? Infinity : time,
    };
  }

  completeStep(isFinal: boolean): { needsEvent: boolean; terminate: boolean } {
    const { flags } = this;
    const first = this.list.valuesOut(flags.fill(0));
    this.call('CompletedIntegratorStep', Number(isFinal), first, first + 4);
    this.flush();
    return { needsEvent: flags[0] !== 0, terminate: flags[1] !== 0 };
  }

  countStatesAndIndicators(): [number, number] {
    const { states, indicatorCount } = this.description;
    return [states.length, indicatorCount];
  }

  protected addInstantiation(): void {
    const { list, options } = this;
    const texts = [options.name, this.description.token, uriOf(options.resources)];
    this.makeRoom(bytesOfTexts(texts));
    const [name, token, uri] = texts.map((text) => list.textIn(text));
    const type = options.interface === 'model-exchange' ? 0 : 1;
    const callbacks = this.binary.helper('couplet_callbacks2');
    const rest = [callbacks, 0, Number(options.logsAll)];
    list.addForResult(this.addressOf('Instantiate'), name, type, token, uri, ...rest);
  }

  /** Names the variables that a message refers to as `#r12#`. */
  protected override expand(message: string): string {
    return message.replace(
      /##|#([ribs])(\d+)#/g,
      (written, letter?: string, reference?: string) => {
        if (!letter) return '#';
        const variable = this.description.variables.find(
          ({ type, reference: own }) =>
            own === Number(reference) && accessorsOf(type).letter === letter,
        );
        return variable?.name ?? written;
      },
    );
  }

  protected hasTerminated(): boolean {
    if (!this.find('GetBooleanStatus')) return false;
    this.call('GetBooleanStatus', TERMINATED, this.list.valuesOut(this.flags.fill(0)));
    return this.attempt() <= STATUS.warning && this.flags[0] !== 0;
  }
}
