import { CaseTerms, plus } from '@couplet/compiler/internal/lanes';
import type { Index, Instances, LaneArray, Value } from '@couplet/compiler/internal/lanes';
import { TrajectoryObserver } from '../observers/trajectory.js';
import type { OutputGrid } from '@couplet/core/internal';
import type { Constant } from '../systems/families.js';
import type { LaneContext, LaneSystem, Reading, Watcher } from '../systems/lane-system.js';
import type { KernelContext } from './context.js';
import type { Inputs } from './inputs.js';
import type { Layout } from './layout.js';

/** What the systems of a kernel have in common. */
export interface Surroundings extends Pick<
  LaneContext,
  'replays' | 'isProbed' | 'historyLimit' | 'onFault'
> {
  readonly inputs: Inputs;
  readonly grid: OutputGrid | undefined;
  /** For each system, the result column of each state and of each output, or −1. */
  readonly columns: readonly Record<keyof Reading, readonly number[]>[];
  /** Whether each system's code is a procedure of its own: compilers like short functions. */
  readonly usesProcedures: boolean;
}

/** The one body of code of a family of systems. Within `each`, it stands for the current member. */
export class FamilyCode {
  readonly system: LaneSystem;
  readonly trajectory: TrajectoryObserver | undefined;
  private readonly instances: Instances;
  private readonly terms: CaseTerms;
  /** For each input, its place in each member. The same lists make the same tables. */
  private readonly inputPlaces: readonly (readonly number[])[];
  private readonly firstOutputs: readonly number[];
  /** For states and for outputs: the columns of all members end to end, and where each one's begin. */
  private readonly columns: Record<
    keyof Reading,
    { all: number[]; firsts: number[]; count: number }
  >;

  constructor(
    private readonly context: KernelContext,
    readonly family: Layout['families'][number],
    private readonly surroundings: Surroundings,
    metrics: readonly Watcher[],
  ) {
    const { lanes, clock, job, layout, isLive } = context;
    const { inputs, grid } = surroundings;
    const { members, constants, blueprint } = family;
    const instances = (this.instances = lanes.instances(members.length));
    this.inputPlaces = layout.inputs[members[0]].map((_, i) =>
      members.map((member) => layout.inputs[member][i]),
    );
    this.firstOutputs = members.map((member) => layout.firstOutputs[member]);
    const columnsOf = (part: keyof Reading): FamilyCode['columns'][keyof Reading] => {
      const lists = members.map((member) => surroundings.columns[member][part]);
      const count = lists[0].length;
      return { all: lists.flat(), firsts: members.map((_, order) => order * count), count };
    };
    this.columns = { states: columnsOf('states'), outputs: columnsOf('outputs') };
    this.terms = new CaseTerms(lanes, [...constants.keys()]);

    const placeOf = (input: number): Index => instances.index(this.inputPlaces[input]);
    const write = (first: Value, reading: Reading): void => this.writeColumns(first, reading);
    this.trajectory = grid && instances.declare(() => new TrajectoryObserver(context, grid, write));
    this.system = instances.declare(() =>
      blueprint.create({
        ...surroundings,
        lanes,
        terms: this.terms,
        step: clock,
        settings: job.settings,
        watchers: this.trajectory ? [...metrics, this.trajectory] : metrics,
        isLive: () => isLive.get(),
        inputs: {
          cubic: (input) => inputs.cubic(placeOf(input)),
          at: (input, elapsed) => inputs.at(placeOf(input), elapsed),
        },
      }),
    );
  }

  /** Writes `body` for every member. No value passes in or out, but through storage. */
  each(body: () => void, which: 'active' | 'all' = 'active'): void {
    const isApart = this.instances.count === 1 && this.surroundings.usesProcedures;
    if (isApart) this.context.lanes.procedure(body, which)();
    else this.instances.each(body, which);
  }

  /** The member's number among the systems. */
  number(): Index {
    return this.instances.index(this.family.members);
  }

  /** Copies a member's outputs, or their slopes, to their place among those of all systems. */
  publish(own: LaneArray, all: LaneArray): void {
    const first = this.instances.index(this.firstOutputs);
    this.context.lanes.each(own.length, (index) =>
      all.overwrite(plus(first, index), own.get(index)),
    );
  }

  /** Begins a new case. To be written after all other code, which may add terms. */
  reset(): void {
    const lists = [...this.family.constants.values()];
    this.terms.load((index) => this.constant(lists[index]));
    this.system.reset();
    this.trajectory?.progress.reset();
  }

  /** Writes a member's columns to the record, whose first column is the field `first`. */
  writeColumns(first: Value, reading: Reading): void {
    const { lanes, caseNumber } = this.context;
    for (const part of ['states', 'outputs'] as const) {
      const { all, firsts, count } = this.columns[part];
      const start = this.instances.index(firsts);
      lanes.each(count, (index) => {
        const column = lanes.fromIndex(lanes.lookUp(all, plus(start, index)));
        lanes.where(column.ge(0), () =>
          lanes.write(caseNumber.get(), first.add(column), reading[part].get(index)),
        );
      });
    }
  }

  private constant(entries: readonly Constant[]): Value {
    const { lanes, job, caseNumber } = this.context;
    const { instances } = this;
    const number = instances.number(
      entries.map((entry) => (typeof entry === 'number' ? entry : 0)),
    );
    if (entries.every((entry) => typeof entry === 'number')) return number;
    const column = instances.number(entries.map((entry) => job.varied.indexOf(entry as string)));
    return column.lt(0).select(number, lanes.read(caseNumber.get(), column.max(0)));
  }
}
