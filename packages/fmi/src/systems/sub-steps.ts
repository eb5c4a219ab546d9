import type { Step } from '@couplet/core';
import type { CallList, NumberPlace, Recording } from '../native/call-list.js';
import type { Derivatives } from './derivatives.js';
import { piecesFor, writeTaylorPiece, type Piece } from './input-pieces.js';
import type { Runtime } from './runtime.js';
import { sizeBetween } from './step-sizes.js';

/** One sub-step, and where its numbers stand in the list of calls. */
interface SubStep extends Piece {
  /** For each continuous input, the place of its value. */
  values: readonly NumberPlace[];
  /** The same for each order of derivative. */
  derivatives: readonly (readonly NumberPlace[])[];
  /** Of `DoStep`, from the first of the recorded calls. */
  call: number;
}

/**
 * Takes an FMU over a macro-step in sub-steps, and reads it. The calls are the same each time, so
 * they are recorded once, and only their times and input values are filled in.
 */
export class SubSteps {
  private readonly subSteps: readonly SubStep[];
  /** The places of the inputs' end values, where the outputs are to be read for those. */
  private endValues: readonly NumberPlace[] | undefined;
  private recording: Recording | undefined;
  private readonly piece: Float64Array;

  /** `slots` is the number of indivisible steps in a macro-step. */
  constructor(
    private readonly runtime: Runtime,
    private readonly derivatives: Derivatives | undefined,
    readonly slots: number,
    private readonly feedsMotionThrough: boolean,
  ) {
    this.subSteps = piecesFor(derivatives?.order ?? 0, slots).map(({ end, weights }) => ({
      end,
      weights,
      values: [],
      derivatives: [],
      call: 0,
    }));
    this.piece = new Float64Array(1 + (derivatives?.order ?? 0));
  }

  take(step: Step, reading: Float64Array): void {
    const { runtime, subSteps, recording } = this;
    const { list } = runtime.instance;
    const { calls } = recording && list.repeat(recording) ? recording : this.record();
    const firstCall = list.nextCall - calls.length;
    let from = step.start;
    for (let k = 0; k < subSteps.length; k++) {
      const subStep = subSteps[k];
      const to = subStep.end === 1 ? step.end : step.start + subStep.end * (step.end - step.start);
      list.setStep(firstCall + subStep.call, from, sizeBetween(from, to));
      if (this.derivatives) this.passPolynomials(list, step, subStep, from, to);
      from = to;
    }
    if (!this.derivatives) this.holdInputs(list, step);
    runtime.collect(reading);
  }

  private record(): Recording {
    const { runtime, subSteps, derivatives } = this;
    const { instance, continuousInputs, shown } = runtime;
    const { list } = instance;
    const orders = [1, 2, 3].slice(0, derivatives?.order ?? 0);
    const writes = subSteps.length * (1 + orders.length) + 1;
    // Calls that lack their numbers must not be made early, for want of room.
    instance.makeRoom(writes * continuousInputs.bytes + shown.bytes);
    const firstCall = list.nextCall;
    return (this.recording = list.record(() => {
      for (const [k, subStep] of subSteps.entries()) {
        const places = continuousInputs.reserve(instance);
        subStep.values = runtime.continuous.map((input) => places[input]);
        subStep.derivatives = derivatives ? orders.map((order) => derivatives.reserve(order)) : [];
        subStep.call = list.nextCall - firstCall;
        instance.doStep(0, 0, k === 0 || !runtime.savesState);
      }
      if (subSteps.length === 1 && !derivatives && this.feedsMotionThrough) {
        this.endValues = continuousInputs.reserve(instance);
      }
      shown.request(instance);
    }));
  }

  private holdInputs(list: CallList, { start, end, inputs }: Step): void {
    const { subSteps, endValues } = this;
    const { continuous } = this.runtime;
    const size = end - start;
    for (let i = 0; i < continuous.length; i++) {
      const first = 4 * continuous[i];
      const value = inputs[first];
      const slope = inputs[first + 1];
      const square = inputs[first + 2];
      const cube = inputs[first + 3];
      for (let k = 0; k < subSteps.length; k++) {
        const { weights, values } = subSteps[k];
        const bend = weights.square * square + size * weights.cube * cube;
        list.setNumber(values[i], value + size * (weights.linear * slope + size * bend));
      }
      if (endValues) {
        list.setNumber(
          endValues[continuous[i]],
          value + size * (slope + size * (square + size * cube)),
        );
      }
    }
  }

  private passPolynomials(
    list: CallList,
    step: Step,
    subStep: SubStep,
    from: number,
    to: number,
  ): void {
    const { piece } = this;
    const { continuous } = this.runtime;
    for (let i = 0; i < continuous.length; i++) {
      writeTaylorPiece(step, continuous[i], from, to, piece);
      list.setNumber(subStep.values[i], piece[0]);
      for (let order = 1; order < piece.length; order++) {
        list.setNumber(subStep.derivatives[order - 1][i], piece[order]);
      }
    }
  }
}
