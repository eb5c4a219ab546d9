import type { Index, RunningIndex } from './indices.js';
import type { NumberTable } from './storage.js';
import type { Value } from './values.js';
import type { InstanceStorage, Writer } from './writer.js';

/** The methods of `Lanes` with which instances are written. */
interface Lanes {
  number(value: number): Value;
  fromIndex(index: Index): Value;
  table(numbers: Float64Array): NumberTable;
  lookUp(entries: readonly number[], index: Index): Index;
  loop(body: (trip: RunningIndex) => void, trips: number): void;
  procedure(body: () => void, lanes: 'active' | 'all'): () => void;
}

/**
 * Several objects that share one body of code. Each has its own storage, and finds its own
 * constants in tables.
 *
 * @example
 * const tanks = lanes.instances(1000);
 * const level = tanks.declare(() => lanes.variable());
 * tanks.each(() => level.increase(tanks.number(inflows)));
 */
export interface Instances {
  readonly count: number;
  /** Runs `make`, whose storage then exists once for each instance. It must write no statement. */
  declare<Made>(make: () => Made): Made;
  /** Writes `body` once, and runs it for each instance. No value passes in or out. */
  each(body: () => void, lanes?: 'active' | 'all'): void;
  /** Within `each`, the current instance's entry of a list. */
  index(entries: readonly number[]): Index;
  number(entries: readonly number[]): Value;
}

/** One instance needs no loop and no table. */
export function singleInstance(lanes: Lanes): Instances {
  return {
    count: 1,
    declare: (make) => make(),
    each: (body) => body(),
    index: ([entry]) => entry,
    number: ([entry]) => lanes.number(entry),
  };
}

export class SharedCode implements Instances {
  readonly storage: InstanceStorage;

  constructor(
    private readonly lanes: Lanes,
    private readonly writer: Writer,
    readonly count: number,
  ) {
    this.storage = { count, current: writer.addArray('index', 1), arrays: [] };
  }

  declare<Made>(make: () => Made): Made {
    return this.writer.within({ instances: this.storage, isLasting: true }, make);
  }

  each(body: () => void, which: 'active' | 'all' = 'active'): void {
    const { lanes, writer, storage } = this;
    const call = writer.within({ instances: storage, isLasting: false }, () =>
      lanes.procedure(body, which),
    );
    lanes.loop((instance) => {
      const everyLane = writer.constant('mask', 1);
      writer.store({ array: storage.current, offset: 0 }, instance.id, everyLane);
      call();
    }, this.count);
  }

  index(entries: readonly number[]): Index {
    if (entries.every((entry) => entry === entries[0])) return entries[0];
    return this.lanes.lookUp(entries, this.current());
  }

  number(entries: readonly number[]): Value {
    const { lanes } = this;
    if (entries.every((entry) => Object.is(entry, entries[0]))) return lanes.number(entries[0]);
    return lanes.table(Float64Array.from(entries)).gather(lanes.fromIndex(this.current()));
  }

  private current(): Index {
    const { writer } = this;
    return { writer, id: writer.load({ array: this.storage.current, offset: 0 }), offset: 0 };
  }
}
