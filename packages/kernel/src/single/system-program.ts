import {
  CaseTerms,
  emitJs,
  jsFactory,
  Lanes,
  SCALAR_TARGET,
} from '@couplet/compiler/internal/lanes';
import type {
  Flag,
  JsEntry,
  LaneArray,
  Operand,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import type { SystemDescription } from '@couplet/core';
import { COEFFICIENTS } from '@couplet/core/internal';
import type { Settings } from '@couplet/model';
import { StepTimes } from '../step-times.js';
import type { Blueprint } from '../systems/blueprint.js';
import type { Family } from '../systems/families.js';
import { cubicAt, type Cubic, type LaneSystem, type Reading } from '../systems/lane-system.js';
import { DenseOutput } from './dense-output.js';
import { CALL, REPLY, replyLayout, REQUEST, type ReplyLayout } from './calls.js';

/** A family's lane code at one lane, compiled to JavaScript. */
export interface SystemProgram {
  /** Makes an instance with memory of its own. */
  instantiate(): JsEntry;
  readonly requestWidth: number;
  readonly reply: ReplyLayout;
  readonly has: Record<'update' | 'crossing' | 'reschedules', boolean>;
}

/** The pieces of input that a delay may keep. Unused ones cost no memory. */
const HISTORY = { all: 2 ** 22, least: 4096, most: 2 ** 20 } as const;

/** Writes the calls of a `System`, each as a procedure around the system's own code. */
class CallWriter {
  readonly system: LaneSystem;
  readonly reply: ReplyLayout;
  private readonly step: StepTimes;
  private readonly terms: CaseTerms;
  private readonly cubics: LaneArray;
  private readonly dense: DenseOutput;
  private readonly fault: Variable;
  private readonly isReplay: Flag;
  private readonly integrate: { begin(): void; advance(): void };

  constructor(
    private readonly lanes: Lanes,
    family: Family,
    blueprint: Blueprint,
    settings: Settings,
    private readonly ports: SystemDescription,
  ) {
    const { template, members, constants } = family;
    this.reply = replyLayout(ports);
    this.step = new StepTimes(lanes, settings.time);
    this.terms = new CaseTerms(lanes, [...constants.keys()]);
    this.cubics = lanes.array(COEFFICIENTS * ports.inputs.length);
    this.dense = new DenseOutput(lanes, template.kind === 'equations' ? template.states.length : 0);
    this.fault = lanes.variable();
    this.isReplay = lanes.flag();
    const cubic = (input: number): Cubic => {
      const [value, slope, square, cube] = [0, 1, 2, 3].map((power) =>
        this.cubics.get(COEFFICIENTS * input + power),
      );
      return { value, slope, square, cube };
    };
    this.system = blueprint.create({
      lanes,
      settings,
      terms: this.terms,
      step: this.step,
      inputs: {
        cubic,
        at: (input, elapsed) =>
          elapsed.constant === 0 ? cubic(input) : cubicAt(cubic(input), elapsed),
      },
      watchers: this.dense.size > 0 ? [this.dense] : [],
      replays: true,
      isProbed: true,
      historyLimit: Math.min(
        HISTORY.most,
        Math.max(HISTORY.least, Math.floor(HISTORY.all / members.length)),
      ),
      isLive: () => lanes.mask(true),
      onFault: (cause) => this.fault.set(cause),
    });
    const starts = lanes.flag();
    const call = lanes.procedure(() =>
      this.system.integrate({ starts: starts.get(), isReplay: this.isReplay.get() }),
    );
    const callWith = (value: boolean) => (): void => {
      starts.set(value);
      call();
    };
    this.integrate = { begin: callWith(true), advance: callWith(false) };
  }

  write(): void {
    const { lanes, system } = this;
    const bodies: Record<keyof typeof CALL, () => void> = {
      step: () => this.takeStep(),
      accept: () => this.accept(),
      sample: () => this.sample(),
      evaluate: () => this.evaluate(),
      passJump: () => this.passJump(),
      update: () => this.update(),
      diagnose: () => {
        const found = system.diagnose?.(this.request(REQUEST.numbers).ne(0));
        this.answer(REPLY.findings, found ? [found.cause, found.subject, found.elapsed] : [0]);
      },
      doubts: () => {
        const found = system.doubts?.();
        this.answer(
          REPLY.findings,
          found ? [found.bits, found.chattering, found.outside] : [0, -1, -1],
        );
      },
      // The last, since only now are all formulas hoisted whose terms it must compute.
      reset: () => this.reset(),
    };
    const call = this.request(REQUEST.call);
    this.fault.set(0);
    for (const [name, body] of Object.entries(bodies)) {
      lanes.where(call.eq(CALL[name as keyof typeof CALL]), lanes.procedure(body));
    }
    this.answer(REPLY.fault, [this.fault.get()]);
  }

  private reset(): void {
    this.terms.load((index) => this.request(REQUEST.numbers + index));
    this.lanes.assign(this.cubics, () => 0);
    this.step.time.set(this.step.span.start);
    this.system.reset();
    this.dense.reset();
    this.publish(this.reply.states, this.system.readNow().states);
  }

  private passJump(): void {
    this.step.time.set(this.request(REQUEST.time));
    this.system.passJump();
    this.answer(REPLY.nextJump, [this.system.nextJump()]);
  }

  private evaluate(): void {
    this.setInputValues();
    this.publish(this.reply.outputs, this.system.readNow().outputs);
  }

  private update(): void {
    const { system } = this;
    if (!system.update) return;
    this.setInputValues();
    this.answer(REPLY.findings, [system.update()]);
    this.answer(REPLY.nextJump, [system.nextJump()]);
    this.publish(this.reply.states, system.readNow().states);
  }

  private takeStep(): void {
    const { lanes, step, system, reply } = this;
    const [start, end] = [this.request(REQUEST.time), this.request(REQUEST.end)];
    this.isReplay.set(start.eq(step.time.get()).and(end.eq(step.end.get())));
    step.time.set(start);
    step.end.set(end);
    step.length.set(end.sub(start));
    lanes.assign(this.cubics, (index) => this.request(lanes.fromIndex(index).add(REQUEST.numbers)));
    this.integrate.begin();
    this.runUntil(Infinity);
    const results = system.results();
    this.publishReading(results, reply.states, reply.outputs);
    this.publish(reply.slopes, results.slopes);
    this.publishReading(system.probed(), reply.probedStates, reply.probedOutputs);
    this.answer(REPLY.findings, [
      results.health,
      system.crossing?.() ?? Infinity,
      system.slowness?.() ?? 0,
    ]);
  }

  /** A time that is no longer kept is reached by taking the same steps again. */
  private sample(): void {
    const { lanes, step, dense, reply } = this;
    const asked = this.request(REQUEST.time).sub(step.time.get()).max(0).min(step.length.get());
    const elapsed = this.system.visible?.(asked) ?? asked;
    if (dense.size > 0) {
      lanes.where(dense.keeps(elapsed).not(), () => {
        dense.isOn.set(true);
        this.isReplay.set(true);
        this.integrate.begin();
      });
      this.runUntil(elapsed);
    }
    this.publishReading(
      this.system.readAt(elapsed, dense.stateAt(elapsed)),
      reply.states,
      reply.outputs,
    );
  }

  private accept(): void {
    const { step, system } = this;
    this.runUntil(Infinity);
    system.accept();
    step.time.set(step.end.get());
    if (system.reschedules) this.answer(REPLY.nextJump, [system.nextJump()]);
  }

  private runUntil(elapsed: Operand): void {
    const { lanes, system } = this;
    if (!system.isResumable) return;
    lanes.loop(() => {
      const isShort = elapsed === Infinity ? lanes.mask(true) : this.dense.reached().lt(elapsed);
      lanes.breakUnlessAny(system.running().and(isShort));
      this.integrate.advance();
    });
  }

  private setInputValues(): void {
    for (let input = 0; input < this.ports.inputs.length; input++) {
      this.cubics.set(COEFFICIENTS * input, this.request(REQUEST.numbers + input));
    }
  }

  private request(field: Operand): Value {
    return this.lanes.read(this.lanes.number(0), field);
  }

  private answer(first: number, values: readonly Operand[]): void {
    values.forEach((value, index) => this.lanes.write(this.lanes.number(0), first + index, value));
  }

  private publish(first: number, values: LaneArray): void {
    const { lanes } = this;
    lanes.each(values.length, (index) =>
      lanes.write(lanes.number(0), lanes.fromIndex(index).add(first), values.get(index)),
    );
  }

  private publishReading(
    { states, outputs }: Reading,
    firstState: number,
    firstOutput: number,
  ): void {
    this.publish(firstState, states);
    this.publish(firstOutput, outputs);
  }
}

export function compileSystem(
  family: Family,
  blueprint: Blueprint,
  settings: Settings,
): SystemProgram {
  const lanes = new Lanes(SCALAR_TARGET);
  const ports = blueprint.describe(family.template);
  const writer = new CallWriter(lanes, family, blueprint, settings, ports);
  writer.write();
  const { system, reply } = writer;
  const requestWidth =
    REQUEST.numbers + Math.max(1, family.constants.size, COEFFICIENTS * ports.inputs.length);
  return {
    instantiate: jsFactory(
      emitJs(lanes.finish({ inputWidth: requestWidth, outputWidth: reply.width })),
    ),
    requestWidth,
    reply,
    has: {
      update: !!system.update,
      crossing: !!system.crossing,
      reschedules: !!system.reschedules,
    },
  };
}
