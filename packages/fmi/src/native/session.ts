import { StepRefused, SystemFault } from '@couplet/core';
import type { ModelDescription } from '../description/description.js';
import type { Binary, Listener } from './binary.js';
import { CallList } from './call-list.js';
import { HEADER } from './list-layout.js';
import { STATUS, statusName } from './status.js';

const REMEMBERED_MESSAGES = 4;

/** For each binary, the addresses of the standard's functions, by their names without a prefix. */
const ADDRESSES = new WeakMap<Binary, Map<string, number>>();

/**
 * The calls of one instance. Those that give no result wait in a list until one does, so an error
 * may be thrown by a later call than the one that it names.
 */
export abstract class Session {
  /** Whether the FMU has ended the simulation in a step. */
  hasEnded = false;
  readonly list: CallList;
  protected worstStatus: number = STATUS.ok;
  private readonly addresses: Map<string, number>;
  /** What the FMU has logged during the last list. */
  private messages: string[] = [];
  private readonly listener: Listener = (status, text) => {
    const message = this.expand(text).trim();
    this.messages = [...this.messages.slice(1 - REMEMBERED_MESSAGES), message];
    this.onMessage(status, message);
  };

  constructor(
    protected readonly binary: Binary,
    protected readonly description: ModelDescription,
    private readonly onMessage: Listener,
  ) {
    this.list = new CallList(binary);
    this.addresses = ADDRESSES.get(binary) ?? new Map();
    ADDRESSES.set(binary, this.addresses);
  }

  /** After a fatal error, the standard allows no further call to the FMU. */
  get isCorrupt(): boolean {
    return this.worstStatus >= STATUS.fatal;
  }

  /** Makes the calls that wait, and gives their worst status. Throws if one fails. */
  flush(): number {
    const status = this.attempt();
    const isHalted = this.list.field(HEADER.halt) !== 0;
    if (status <= STATUS.warning && !isHalted) return status;
    const failure = status > STATUS.warning && this.failure(status);
    const isStep = this.list.lastFunction === this.addresses.get('DoStep');
    const mayHaveEnded = status <= STATUS.discard && isStep;
    if (mayHaveEnded && (isHalted || this.hasTerminated())) this.hasEnded = true;
    else if (failure) throw failure;
    return status;
  }

  /** Whether a discarded step means that the FMU has ended the simulation. */
  protected abstract hasTerminated(): boolean;

  /** Makes a log message readable. */
  protected expand(message: string): string {
    return message;
  }

  /** As `flush`, but only the end of the FMU's process is thrown. */
  protected attempt(): number {
    if (this.messages.length > 0) this.messages = [];
    const { worstStatus } = this;
    // This stands if the run throws.
    this.worstStatus = STATUS.fatal;
    const status = this.list.run(this.listener);
    this.worstStatus = Math.max(worstStatus, status);
    return status;
  }

  /** Comes before the arguments of a call that has more than a few bytes of values. */
  makeRoom(bytes: number): void {
    if (this.list.hasRoomFor(bytes)) return;
    if (!this.list.isEmpty) this.flush();
    this.list.grow(bytes);
  }

  /** The address of a function of the standard, or 0. A build from sources may prefix its name. */
  protected find(name: string): number {
    const known = this.addresses.get(name);
    if (known !== undefined) return known;
    const { version, interfaces } = this.description;
    const prefixes = Object.values(interfaces).map((one) => `${one?.modelIdentifier}_`);
    const address = ['', ...prefixes].reduce(
      (found, prefix) => found || this.binary.find(`${prefix}fmi${version}${name}`),
      0,
    );
    this.addresses.set(name, address);
    return address;
  }

  protected addressOf(name: string): number {
    const address = this.find(name);
    if (address !== 0) return address;
    throw new SystemFault(`its binary does not export fmi${this.description.version}${name}`);
  }

  protected explain(problem: string): string {
    return this.messages.length > 0 ? `${problem}: ${this.messages.join('; ')}` : problem;
  }

  /** Only a discarded call leaves the instance fit to try other values. */
  private failure(status: number): Error {
    const prefix = `fmi${this.description.version}`;
    const [name] = [...this.addresses].find(([, at]) => at === this.list.lastFunction) ?? [];
    const message = this.explain(`${prefix}${name} returned ${prefix}${statusName(status)}`);
    return status === STATUS.discard
      ? new StepRefused(message, 'system-error')
      : new SystemFault(message);
  }
}
