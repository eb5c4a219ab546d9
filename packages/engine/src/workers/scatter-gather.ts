import { StepRefused, type Member, type Step, type SystemGroup } from '@couplet/core';
import { COEFFICIENTS } from '@couplet/core/internal';
import { CALL, REPLY, REQUEST } from './protocol.js';
import type { PartitionRunner } from './partition-runner.js';

/** A runner, and where each number of its vectors stands in the whole group's. */
interface Route {
  readonly runner: PartitionRunner;
  readonly inputs: Int32Array;
  readonly cubics: Int32Array;
  readonly outputs: Int32Array;
  readonly states: Int32Array;
  readonly members: Int32Array;
}

function routesOf(members: readonly Member[], runners: readonly PartitionRunner[]): Route[] {
  const placer = (
    lengthOf: (member: Member) => number,
  ): ((runner: PartitionRunner) => Int32Array) => {
    let next = 0;
    const places = new Map(
      members.map((member) => [member, Array.from({ length: lengthOf(member) }, () => next++)]),
    );
    return (runner) => Int32Array.from(runner.members.flatMap((own) => places.get(own) ?? []));
  };
  const inputs = placer((member) => member.inputs.length);
  const cubics = placer((member) => COEFFICIENTS * member.inputs.length);
  const outputs = placer((member) => member.outputs.length);
  const states = placer((member) => member.states.length);
  const numbers = placer(() => 1);
  return runners.map((runner) => ({
    runner,
    inputs: inputs(runner),
    cubics: cubics(runner),
    outputs: outputs(runner),
    states: states(runner),
    members: numbers(runner),
  }));
}

function scatter(whole: ArrayLike<number>, places: Int32Array, part: Float64Array): void {
  for (let i = 0; i < places.length; i++) part[i] = whole[places[i]];
}

function gather(whole: Float64Array, places: Int32Array, part: Float64Array): void {
  for (let i = 0; i < places.length; i++) whole[places[i]] = part[i];
}

/** The error that the systems would have thrown one after another: a fault before a refusal. */
export function firstError(errors: readonly unknown[], names: readonly string[]): unknown {
  const rankOf = (error: unknown): number =>
    names.indexOf((error as StepRefused).system ?? '') +
    (error instanceof StepRefused ? names.length : 0);
  return errors.reduce((first, error) => (rankOf(error) < rankOf(first) ? error : first));
}

/** Broadcasts each call, scatters its inputs and gathers its outputs, while all runners work. */
export class ScatterGather implements SystemGroup {
  private readonly routes: readonly Route[];
  private readonly withStates: readonly Route[];
  private readonly withJumps: readonly Route[];
  private readonly noneSkipped: Float64Array;
  /** The member that each output belongs to. */
  private readonly owners: readonly number[];
  private stepEnd = NaN;
  /** Whether the replies to `accept`, which hold the states and the next jump, still stand. */
  private isAnsweredAhead = false;

  /** A runner that runs on this thread comes first, so that it works while the others do. */
  constructor(
    readonly members: readonly Member[],
    runners: readonly PartitionRunner[],
  ) {
    this.routes = routesOf(members, runners);
    this.noneSkipped = new Float64Array(members.length);
    this.owners = members.flatMap(({ outputs }, member) => outputs.map(() => member));
    this.withStates = this.routes.filter(({ states }) => states.length > 0);
    this.withJumps = this.routes.filter(({ runner }) => runner.members.some((own) => own.hasJumps));
  }

  evaluate(time: number, inputs: Float64Array, outputs: Float64Array): void {
    for (const route of this.routes) scatter(inputs, route.inputs, route.runner.views.values);
    this.call(this.routes, CALL.evaluate, time);
    for (const route of this.routes) gather(outputs, route.outputs, route.runner.views.outputs);
  }

  step({ start, end, inputs, skipped }: Step, outputs: Float64Array, slopes: Float64Array): void {
    this.stepEnd = end;
    const routes = skipped
      ? this.routes.filter(({ members }) => members.some((member) => !skipped[member]))
      : this.routes;
    for (const { runner, cubics, members } of routes) {
      scatter(inputs, cubics, runner.views.cubics);
      scatter(skipped ?? this.noneSkipped, members, runner.views.skipped);
    }
    this.call(routes, CALL.step, start);
    for (const { runner, outputs: places } of routes) {
      for (let i = 0; i < places.length; i++) {
        // What the reply holds for a skipped system is left from another call, such as `sample`.
        if (skipped?.[this.owners[places[i]]]) continue;
        outputs[places[i]] = runner.views.outputs[i];
        slopes[places[i]] = runner.views.slopes[i];
      }
    }
  }

  accept(): void {
    this.call(this.routes, CALL.accept, this.stepEnd);
    this.isAnsweredAhead = this.routes.every((route) => !Number.isNaN(jumpOf(route)));
  }

  readStates(states: Float64Array): void {
    if (!this.isAnsweredAhead) this.call(this.withStates, CALL.readStates, this.stepEnd);
    for (const route of this.withStates) gather(states, route.states, route.runner.views.states);
  }

  sample(time: number, states: Float64Array, outputs: Float64Array): void {
    this.call(this.routes, CALL.sample, time);
    for (const route of this.routes) {
      gather(states, route.states, route.runner.views.states);
      gather(outputs, route.outputs, route.runner.views.outputs);
    }
  }

  nextJump(time: number): number {
    const isKnown = this.isAnsweredAhead && time === this.stepEnd;
    if (!isKnown) this.call(this.withJumps, CALL.nextJump, time);
    return this.withJumps.reduce((first, route) => Math.min(first, jumpOf(route)), Infinity);
  }

  crossing(): number {
    return this.routes.reduce(
      (first, { runner }) => Math.min(first, runner.views.reply[REPLY.crossing]),
      Infinity,
    );
  }

  update(time: number, inputs: Float64Array, updates: Float64Array): void {
    for (const route of this.withJumps) scatter(inputs, route.inputs, route.runner.views.values);
    this.call(this.withJumps, CALL.update, time);
    for (const route of this.withJumps) gather(updates, route.members, route.runner.views.updates);
  }

  doubts(): number {
    this.call(this.withJumps, CALL.doubts, this.stepEnd);
    return this.withJumps.reduce((all, { runner }) => all | runner.views.reply[REPLY.doubts], 0);
  }

  /** The runners outlive a case, and their owner frees them. */
  dispose(): void {}

  private call(routes: readonly Route[], call: number, time: number): void {
    this.isAnsweredAhead = false;
    for (const { runner } of routes) {
      const { request } = runner.views;
      request[REQUEST.call] = call;
      request[REQUEST.time] = time;
      request[REQUEST.end] = this.stepEnd;
      runner.begin();
    }
    let errors: unknown[] | undefined;
    for (const { runner } of routes) {
      try {
        runner.finish();
      } catch (error) {
        (errors ??= []).push(error);
      }
    }
    if (!errors) return;
    const names = this.members.map(({ name }) => name);
    throw firstError(errors, names);
  }
}

function jumpOf({ runner }: Route): number {
  return runner.views.reply[REPLY.jump];
}
