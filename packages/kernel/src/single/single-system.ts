import type { JsEntry } from '@couplet/compiler/internal/lanes';
import { StepRefused, SystemFault, UPDATES } from '@couplet/core';
import type { Step, System, SystemDescription, Update } from '@couplet/core';
import { doubtBit, probeTime } from '@couplet/core/internal';
import type { Settings } from '@couplet/model';
import type { Blueprint } from '../systems/blueprint.js';
import { causeCode, describeCause, describeSlowness, effectOf } from '../systems/causes.js';
import type { LaneSpec } from '../systems/lane-system.js';
import { CALL, REPLY, REQUEST } from './calls.js';
import type { SystemProgram } from './system-program.js';

/** One system of a run, and the compiled code of its family. */
export interface Member {
  readonly spec: LaneSpec;
  readonly description: SystemDescription;
  readonly blueprint: Blueprint;
  readonly program: SystemProgram;
  /** Instances that earlier cases have freed. */
  readonly spare: JsEntry[];
}

function copy(from: Float64Array, first: number, to: Float64Array, count = to.length): void {
  for (let index = 0; index < count; index++) to[index] = from[first + index];
}

/** A `System` that only passes its calls on to lane code. It holds no rule of its own. */
export class SingleSystem implements System {
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly states: readonly string[];
  readonly discrete: System['discrete'];
  readonly sampled: System['sampled'];
  readonly feedthrough: System['feedthrough'];
  readonly isStiff: System['isStiff'];
  readonly givesSlopes = true;
  readonly update: System['update'];
  readonly crossing: System['crossing'];

  private readonly entry: JsEntry;
  private readonly request: Float64Array;
  private readonly reply: Float64Array;
  private readonly accepted: Float64Array;
  /** The states at the end of a step that is neither accepted nor rolled back. */
  private readonly ended: Float64Array;
  private isPending = false;
  private readonly taken = { start: NaN, end: NaN, crossing: Infinity, hasSucceeded: false };
  /** The stretch between two jumps that the lane code is in. */
  private readonly stretch = { from: NaN, to: NaN, passedAt: NaN };
  private hasWarnedOfSlowness = false;
  private isDisposed = false;

  constructor(
    private readonly member: Member,
    constants: readonly number[],
    private readonly settings: Settings,
    private readonly warn: (message: string) => void,
  ) {
    const { description, program } = member;
    ({ inputs: this.inputs, outputs: this.outputs, states: this.states } = description);
    ({
      discrete: this.discrete,
      sampled: this.sampled,
      isStiff: this.isStiff,
      feedthrough: this.feedthrough,
    } = description);
    this.entry = member.spare.pop() ?? program.instantiate();
    this.request = new Float64Array(program.requestWidth);
    this.reply = new Float64Array(program.reply.width);
    this.accepted = new Float64Array(this.states.length);
    this.ended = new Float64Array(this.states.length);
    this.update = program.has.update
      ? (time, inputs) => this.setSwitchesAndFire(time, inputs)
      : undefined;
    this.crossing = program.has.crossing ? () => this.taken.crossing : undefined;
    this.request.set(constants, REQUEST.numbers);
    this.call(CALL.reset);
    copy(this.reply, program.reply.states, this.accepted);
  }

  evaluate(time: number, inputs: Float64Array, outputs: Float64Array): void {
    this.callAt(CALL.evaluate, time, inputs);
    copy(this.reply, this.member.program.reply.outputs, outputs);
    if (!outputs.every(Number.isFinite) || !this.accepted.every(Number.isFinite))
      throw this.error(false);
  }

  step({ start, end, inputs }: Step, outputs: Float64Array, slopes: Float64Array): void {
    const { request, reply, taken } = this;
    const layout = this.member.program.reply;
    if (!(start >= this.stretch.from && start < this.stretch.to)) this.passJump(start);
    taken.hasSucceeded &&= start === taken.start && end === taken.end;
    taken.start = request[REQUEST.time] = start;
    taken.end = request[REQUEST.end] = end;
    for (let index = 0; index < inputs.length; index++)
      request[REQUEST.numbers + index] = inputs[index];
    this.isPending = false;
    this.call(CALL.step);
    if (reply[REPLY.fault] !== 0 || !Number.isFinite(reply[REPLY.findings])) throw this.error(true);
    copy(reply, layout.states, this.ended);
    copy(reply, layout.outputs, outputs);
    copy(reply, layout.slopes, slopes);
    taken.crossing = start + reply[REPLY.findings + 1];
    taken.hasSucceeded = this.isPending = true;
    if (reply[REPLY.findings + 2] !== 0) this.warnOfSlowness(reply[REPLY.findings + 2]);
  }

  accept(): void {
    if (!this.isPending) return;
    this.call(CALL.accept);
    copy(this.ended, 0, this.accepted);
    this.isPending = false;
    this.stretch.passedAt = NaN;
    // A jump that has been reached stays the next until it is passed.
    const isWithin = this.taken.end < this.stretch.to;
    if (this.member.program.has.reschedules && isWithin)
      this.stretch.to = this.reply[REPLY.nextJump];
  }

  rollback(): void {
    this.isPending = false;
  }

  readStates(states: Float64Array): void {
    copy(this.isPending ? this.ended : this.accepted, 0, states);
  }

  sample(time: number, states: Float64Array, outputs: Float64Array): void {
    const layout = this.member.program.reply;
    const isProbe = time === probeTime(this.taken);
    this.request[REQUEST.time] = time;
    if (!isProbe) this.call(CALL.sample);
    copy(this.reply, isProbe ? layout.probedStates : layout.states, states);
    copy(this.reply, isProbe ? layout.probedOutputs : layout.outputs, outputs);
  }

  nextJump(time: number): number {
    if (!(time >= this.stretch.from && time < this.stretch.to)) this.passJump(time);
    // A periodic event that is due now has not fired yet. `update` follows, and then this again.
    return this.stretch.to > time ? this.stretch.to : Infinity;
  }

  doubts(): number {
    const { spec, blueprint } = this.member;
    this.call(CALL.doubts);
    const [bits, chattering, outside] = this.reply.subarray(REPLY.findings);
    if (bits & doubtBit('chattering')) {
      this.warn(
        `In system ${spec.name}, the switch on ${blueprint.variablesOf(spec, chattering).join(' and ')} ` +
          'chatters: it slides, and the system alone cannot hold it there. It was read at short ' +
          'intervals instead, so states are right on average, but what it switches flickers. Give it ' +
          'a hysteresis, or make it smooth, as tanh(v / 0.001) is for sign(v).',
      );
    }
    if (bits & doubtBit('unfollowed-switch')) {
      this.warn(
        `In system ${spec.name}, a switch on time repeats too often for steps to land on it.`,
      );
    }
    if (outside >= 0 && spec.kind === 'equations')
      this.warn(spec.rangeChecks?.[outside].message ?? '');
    return bits;
  }

  dispose(): void {
    if (!this.isDisposed) this.member.spare.push(this.entry);
    this.isDisposed = true;
  }

  private setSwitchesAndFire(time: number, inputs: Float64Array): Update {
    const { reply } = this;
    this.callAt(CALL.update, time, inputs);
    if (reply[REPLY.fault] !== 0) throw this.error(false);
    copy(reply, this.member.program.reply.states, this.accepted);
    this.stretch.to = reply[REPLY.nextJump];
    return UPDATES[reply[REPLY.findings]];
  }

  private passJump(time: number): void {
    this.request[REQUEST.time] = time;
    this.call(CALL.passJump);
    Object.assign(this.stretch, { from: time, to: this.reply[REPLY.nextJump], passedAt: time });
  }

  private callAt(call: number, time: number, inputs: Float64Array): void {
    if (time !== this.stretch.passedAt) this.passJump(time);
    for (let index = 0; index < inputs.length; index++)
      this.request[REQUEST.numbers + index] = inputs[index];
    this.call(call);
  }

  private call(call: number): void {
    this.request[REQUEST.call] = call;
    this.entry(this.request, this.reply, 1);
  }

  private error(hasStepped: boolean): Error {
    const { reply, settings, taken } = this;
    const { spec, program } = this.member;
    this.request[REQUEST.numbers] = Number(hasStepped);
    this.call(CALL.diagnose);
    const [cause, subject, elapsed] = reply.subarray(REPLY.findings);
    if (cause === 0)
      return new StepRefused('its states or outputs are too large to add up', 'non-finite');
    const value =
      cause === causeCode('bad-output')
        ? reply[program.reply.outputs + subject]
        : this.accepted[subject];
    const message = describeCause(spec, settings, {
      cause,
      subject,
      time: taken.start + elapsed,
      value,
    });
    const { reason, mayRetry } = effectOf(cause);
    // Once the step has been taken on some inputs, it is the other inputs that are to blame.
    if (hasStepped && taken.hasSucceeded && !mayRetry)
      return new StepRefused(message, 'integrator-failed');
    return mayRetry ? new StepRefused(message, reason) : new SystemFault(message, reason);
  }

  private warnOfSlowness(cause: number): void {
    if (!this.hasWarnedOfSlowness)
      this.warn(describeSlowness(this.member.spec, this.settings, cause));
    this.hasWarnedOfSlowness = true;
  }
}
