import { SystemFault } from '@couplet/core';
import type { InterfaceName, ModelDescription, VariableType } from '../description/description.js';
import type { Binary, Listener } from './binary.js';
import type { Values } from './call-list.js';
import { CELL, SHAPE } from './list-layout.js';
import { SNAPSHOT } from './fmu-process.js';
import { Session } from './session.js';
import { STATUS } from './status.js';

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
  /** Whether its state is saved as a snapshot of its process. */
  readonly usesSnapshots: boolean;
  /** Whether all of its log is wanted, and not only what explains a failure. */
  readonly logsAll: boolean;
  readonly onMessage: Listener;
}

export interface Horizon {
  readonly start: number;
  readonly stop: number;
  readonly tolerance: number;
}

type Names = Readonly<
  Record<'getReals' | 'setReals' | 'getState' | 'setState' | 'freeState' | 'derivatives', string>
>;

/** The room that texts take in a list. */
export function bytesOfTexts(texts: readonly string[]): number {
  return texts.reduce((sum, text) => sum + Buffer.byteLength(text) + 16, 0);
}

/** One instance of an FMU, behind the calls that both versions of the standard have in common. */
export abstract class Instance extends Session {
  /** The addresses of the functions that every step calls, or 0 for those that are missing. */
  protected readonly frequent: Readonly<
    Record<Exclude<keyof Names, 'derivatives'> | 'doStep' | 'copy', number>
  >;
  private isInitialized = false;
  private isSaved = false;

  constructor(
    binary: Binary,
    protected readonly options: InstanceOptions,
    /** The names that differ between the versions. */
    private readonly names: Names,
  ) {
    super(binary, options.description, options.onMessage);
    const snapshotCall = (name: string): number => (options.usesSnapshots ? binary.find(name) : 0);
    this.frequent = {
      getReals: this.find(names.getReals),
      setReals: this.find(names.setReals),
      getState: snapshotCall('couplet_save') || this.find(names.getState),
      setState: snapshotCall('couplet_restore') || this.find(names.setState),
      freeState: this.find(names.freeState),
      doStep: this.find('DoStep'),
      copy: binary.helper('memcpy'),
    };
  }

  /** `setParameters` may be called more than once. */
  abstract enterInitialization(horizon: Horizon, setParameters: () => void): void;
  /** The values arrive with the next `flush`. */
  abstract get(type: VariableType, references: Uint32Array, values: Values): void;
  abstract set(type: VariableType, references: Uint32Array, values: Values): void;
  /** A step in which the FMU ends the simulation is the last call of its list. */
  abstract doStep(time: number, size: number, isFinal: boolean): void;
  abstract updateDiscreteStates(): EventOutcome;
  abstract completeStep(isFinal: boolean): { needsEvent: boolean; terminate: boolean };
  abstract countStatesAndIndicators(): [number, number];
  protected abstract addInstantiation(): void;

  /** Makes the instance, and asks it for the messages that explain a failure. */
  open(): void {
    const { list } = this;
    this.addInstantiation();
    this.flush();
    list.copyCell(CELL.result, CELL.instance);
    if (list.isNull(CELL.instance)) {
      throw new SystemFault(this.explain('the FMU cannot be instantiated'));
    }
    this.enableLog();
  }

  exitInitialization(): void {
    this.call('ExitInitializationMode');
    this.flush();
    this.isInitialized = true;
  }

  /** As `get` and `set`, for float64 variables. FMI 2.0 ignores the last argument. */
  moveReals(way: 'getReals' | 'setReals', references: Uint32Array, values: Float64Array): void {
    const { list, frequent } = this;
    const isGet = way === 'getReals';
    this.makeRoom(4 * references.length + 8 * values.length);
    const target =
      (isGet ? frequent.getReals : frequent.setReals) || this.addressOf(this.names[way]);
    const first = list.referencesIn(references);
    const place = isGet ? list.valuesOut(values) : list.doublesIn(values);
    list.add(SHAPE.words, target, this.handle, first, references.length, place, values.length);
  }

  setText(reference: number, text: string): void {
    const { list } = this;
    this.makeRoom(bytesOfTexts([text]));
    this.call(
      'SetString',
      list.referencesIn(Uint32Array.of(reference)),
      1,
      list.textsIn([text]),
      1,
    );
  }

  getText(reference: number): string {
    const { list, binary } = this;
    const references = list.referencesIn(Uint32Array.of(reference));
    list.clear(CELL.result);
    this.call('GetString', references, 1, list.pointerTo(CELL.result), 1);
    this.flush();
    const address = list.read(CELL.result);
    if (address === 0) return '';
    list.addForResult(binary.helper('strlen'), address);
    this.flush();
    const bytes = Buffer.alloc(list.read(CELL.result));
    this.makeRoom(bytes.length);
    list.addForResult(binary.helper('memcpy'), list.valuesOut(bytes), address, bytes.length);
    this.flush();
    return bytes.toString();
  }

  /** Keeps the present state in place of the one kept before. */
  saveState(): void {
    const { list, frequent, names, handle } = this;
    if (this.options.usesSnapshots) return list.addPair(frequent.getState, SNAPSHOT.running, 0);
    const state = list.pointerTo(CELL.state);
    if (this.isSaved) {
      list.addPair(frequent.freeState || this.addressOf(names.freeState), handle, state);
      // Some FMUs leave the pointer as it was, and would then write to the freed state.
      list.add(SHAPE.statusless, frequent.copy, state, list.pointerTo(CELL.zero), 8);
    }
    list.addPair(frequent.getState || this.addressOf(names.getState), handle, state);
    this.isSaved = true;
  }

  restoreState(): void {
    const { list } = this;
    const target = this.frequent.setState || this.addressOf(this.names.setState);
    this.hasEnded = false;
    if (this.options.usesSnapshots) {
      list.addPair(target, SNAPSHOT.running, 0);
      if (!this.isCorrupt) this.worstStatus = STATUS.ok;
    } else list.addPair(target, this.handle, list.valueIn(CELL.state));
  }

  setTime(time: number): void {
    this.list.add(SHAPE.time, this.addressOf('SetTime'), this.handle, time);
  }

  setStates(states: Float64Array): void {
    if (states.length === 0) return;
    this.makeRoom(states.byteLength);
    this.call('SetContinuousStates', this.list.doublesIn(states), states.length);
  }

  getStates(states: Float64Array): void {
    this.getVector('GetContinuousStates', states);
  }

  getNominals(nominals: Float64Array): void {
    this.getVector('GetNominalsOfContinuousStates', nominals);
  }

  getDerivatives(rates: Float64Array): void {
    this.getVector(this.names.derivatives, rates);
  }

  getIndicators(indicators: Float64Array): void {
    this.getVector('GetEventIndicators', indicators);
  }

  /** Changes to a mode of the standard's state machine. */
  switchMode(name: `${'Enter' | 'Exit'}${'Event' | 'ContinuousTime' | 'Configuration'}Mode`): void {
    this.call(name);
  }

  /** Ends the instance with the calls that its state still allows. */
  free(): void {
    const { list } = this;
    if (list.isNull(CELL.instance) || this.isCorrupt) return;
    const tryTo = (name: string, argument?: number): void => {
      if (this.isCorrupt) return;
      this.call(name, argument);
      this.attempt();
    };
    if (!list.isEmpty) this.attempt();
    if (!list.isNull(CELL.state)) tryTo(this.names.freeState, list.pointerTo(CELL.state));
    if (this.isInitialized && this.worstStatus < STATUS.error) tryTo('Terminate');
    if (this.isCorrupt) return;
    list.addForResult(this.addressOf('FreeInstance'), this.handle);
    this.attempt();
    list.clear(CELL.instance);
  }

  protected get handle(): number {
    return this.list.valueIn(CELL.instance);
  }

  /** Adds a call of a function on the instance, whose arguments are integers and pointers. */
  protected call(name: string, a?: number, b?: number, c?: number, d?: number): void {
    this.list.add(SHAPE.words, this.addressOf(name), this.handle, a, b, c, d);
  }

  /** An FMU without categories for its troubles must log everything, which is then filtered. */
  private enableLog(): void {
    const { logCategories } = this.description;
    const { logsAll } = this.options;
    const troubles = logCategories.filter((name) => /warning|discard|error|fatal/i.test(name));
    const wanted = logsAll || troubles.length === 0 ? logCategories : troubles;
    if ((wanted.length === 0 && !logsAll) || !this.find('SetDebugLogging')) return;
    if (!logsAll && troubles.length === 0) this.list.setLeastLogStatus(STATUS.warning);
    this.makeRoom(bytesOfTexts(wanted));
    this.call('SetDebugLogging', 1, wanted.length, wanted.length && this.list.textsIn(wanted));
    // A refusal to log is no reason not to run.
    if (this.attempt() < STATUS.fatal) this.worstStatus = STATUS.ok;
    else throw new SystemFault(this.explain('the FMU failed fatally as its log was turned on'));
  }

  private getVector(name: string, vector: Float64Array): void {
    if (vector.length === 0) return;
    this.makeRoom(vector.byteLength);
    this.call(name, this.list.valuesOut(vector), vector.length);
    this.flush();
  }
}
