import { sep } from 'node:path';
import { VARIABLE_TYPES, type VariableType } from '../description/description.js';
import type { Binary } from './binary.js';
import type { Values } from './call-list.js';
import { CELL, SHAPE } from './list-layout.js';
import { bytesOfTexts, Instance } from './instance.js';
import type { EventOutcome, Horizon, InstanceOptions } from './instance.js';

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
  private readonly flags = new Uint8Array(5);
  private readonly time = new Float64Array(1);

  constructor(binary: Binary, options: InstanceOptions) {
    super(binary, options, {
      getReals: GETTERS.Float64,
      setReals: SETTERS.Float64,
      getState: 'GetFMUState',
      setState: 'SetFMUState',
      freeState: 'FreeFMUState',
      derivatives: 'GetContinuousStateDerivatives',
    });
  }

  enterInitialization({ start, stop, tolerance }: Horizon, setParameters: () => void): void {
    setParameters();
    const enter = this.addressOf('EnterInitializationMode');
    this.list.add(SHAPE.experiment, enter, this.handle, 1, tolerance, start, 1, stop);
  }

  get(type: VariableType, references: Uint32Array, values: Values): void {
    const { list } = this;
    this.makeRoom(4 * references.length + 8 * values.length);
    const first = list.referencesIn(references);
    this.call(GETTERS[type], first, references.length, list.valuesOut(values), values.length);
  }

  set(type: VariableType, references: Uint32Array, values: Values): void {
    const { list } = this;
    this.makeRoom(4 * references.length + 8 * values.length);
    const first = list.referencesIn(references);
    this.call(SETTERS[type], first, references.length, list.valuesIn(values), values.length);
  }

  /** Of the four results, only the wish to end the simulation counts. */
  doStep(time: number, size: number, isFinal: boolean): void {
    const { list, handle } = this;
    const step = this.frequent.doStep || this.addressOf('DoStep');
    const unused = list.pointerTo(CELL.result);
    const halt = list.pointerTo(CELL.halt);
    list.add(SHAPE.step, step, handle, time, size, isFinal ? 1 : 0, unused, halt, unused, unused);
  }

  updateDiscreteStates(): EventOutcome {
    const { list, flags } = this;
    const first = list.valuesOut(flags.fill(0));
    const pointers = [...flags.keys()].map((index) => first + index);
    const update = this.addressOf('UpdateDiscreteStates');
    list.add(SHAPE.words, update, this.handle, ...pointers, list.valuesOut(this.time));
    this.flush();
    const [needsAnotherRound, terminate, , , hasNextEvent] = flags;
    return {
      needsAnotherRound: needsAnotherRound !== 0,
      terminate: terminate !== 0,
      nextEventTime: hasNextEvent === 0 ? Infinity : this.time[0],
    };
  }

  completeStep(isFinal: boolean): { needsEvent: boolean; terminate: boolean } {
    const { flags } = this;
    const first = this.list.valuesOut(flags.fill(0));
    this.call('CompletedIntegratorStep', Number(isFinal), first, first + 1);
    this.flush();
    return { needsEvent: flags[0] !== 0, terminate: flags[1] !== 0 };
  }

  countStatesAndIndicators(): [number, number] {
    const count = (name: string): number => {
      const size = new BigUint64Array(1);
      this.call(name, this.list.valuesOut(size));
      this.flush();
      return Number(size[0]);
    };
    return [count('GetNumberOfContinuousStates'), count('GetNumberOfEventIndicators')];
  }

  protected addInstantiation(): void {
    const { list, options } = this;
    const texts = [options.name, this.description.token, options.resources + sep];
    this.makeRoom(bytesOfTexts(texts));
    const identity = [...texts.map((text) => list.textIn(text)), 0, Number(options.logsAll)];
    const logging = [0, this.binary.helper('couplet_logger3')];
    if (options.interface === 'model-exchange') {
      return list.addForResult(this.addressOf('InstantiateModelExchange'), ...identity, ...logging);
    }
    // No event mode, early return or intermediate update: the FMU handles its own events.
    const features = [0, 0, 0, 0];
    const instantiate = this.addressOf('InstantiateCoSimulation');
    list.addForResult(instantiate, ...identity, ...features, ...logging);
  }

  /** The step itself has told that. */
  protected hasTerminated(): boolean {
    return false;
  }
}
