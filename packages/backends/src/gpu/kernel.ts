import { THREAD_END, type GpuCode } from '@couplet/compiler/internal/lanes';
import { firstLine, GpuError, type Device, type GpuJsKernel } from './device.js';

/** The numbers in the largest buffer that every WebGPU device allows, 128 MiB. */
const BUFFER_NUMBERS = 2 ** 25;
const MOST_THREADS = 65_536;

/** Watchdogs reset a GPU after about two seconds in one dispatch. */
const DISPATCH_SECONDS = 0.25;

/** How many loop trips a thread may make in one dispatch. */
export interface TripLimits {
  /** The budget of the first dispatch, and the most that it grows to. */
  readonly first: number;
  readonly most: number;
  /** Where gpu.js cuts a loop. */
  readonly loopMaxIterations: number;
}

/** Mesa's software driver stops at 65,535, and also counts loops that a thread skips. */
const TRIP_LIMITS: TripLimits = { first: 64, most: 8192, loopMaxIterations: 2 ** 30 };

/** A stamp tells a dispatch's results from an earlier one's. All are whole in float32. */
const STAMP_STEP = 4;
const STAMP_LIMIT = 2 ** 22;

const NUMBER_ARGUMENTS = ['threads', 'budget', 'isFirst', 'stamp', 'zero'];

function checkMode({ kernel }: GpuJsKernel<unknown>): void {
  const { mode } = kernel.constructor;
  if (mode !== 'webgpu') throw new GpuError(`gpu.js fell back from webgpu to ${mode}`);
}

/** A lane program on the GPU. It runs cases in dispatches too short to be cut or reset. */
export class GpuKernel {
  /** How often a cut loop has made it start some cases again. */
  cuts = 0;
  private readonly capacity: number;
  /** Its result buffer stays on the GPU, and `reader` fetches the start of it. */
  private readonly main: GpuJsKernel<unknown>;
  private readonly reader: GpuJsKernel<Float32Array>;
  private budget: number;
  private mostBudget: number;
  private stamp = 0;

  private constructor(
    private readonly device: Device,
    private readonly code: GpuCode,
    cases: number,
    private readonly limits: TripLimits,
  ) {
    this.capacity = Math.min(cases, MOST_THREADS, Math.floor(BUFFER_NUMBERS / code.slots));
    this.budget = limits.first;
    this.mostBudget = limits.most;
    const dynamic = { dynamicOutput: true, dynamicArguments: true };
    this.main = device.gpu.createKernel(code.source, {
      ...dynamic,
      // Building allocates the buffer for this output, and a smaller output keeps that buffer.
      output: [this.capacity * code.slots],
      pipeline: true,
      nativeFunctions: code.nativeFunctions,
      constants: { tables: code.tables },
      loopMaxIterations: limits.loopMaxIterations,
      argumentTypes: ['Input', ...NUMBER_ARGUMENTS.map(() => 'Float')],
      returnType: 'Number',
    });
    const copy = 'function (buffer) { return buffer[this.thread.x]; }';
    this.reader = device.gpu.createKernel(copy, { ...dynamic, output: [1] });
  }

  /** Compiles the shader, with room for up to `cases` at once. Throws `GpuError`. */
  static async build(
    device: Device,
    code: GpuCode,
    cases: number,
    limits = TRIP_LIMITS,
  ): Promise<GpuKernel> {
    const built = new GpuKernel(device, code, cases, limits);
    try {
      checkMode(built.main);
      await built.main.build(
        device.input(new Float32Array(1), [1, 1]),
        ...NUMBER_ARGUMENTS.map(() => 0),
      );
      return built;
    } catch (error) {
      built.dispose();
      if (error instanceof GpuError) throw error;
      throw new GpuError(`the kernel does not compile on ${device.adapter}: ${firstLine(error)}`);
    }
  }

  /** Takes the inputs of `count` cases, case after case, and gives their outputs. */
  async run(inputs: Float64Array, count: number): Promise<Float64Array> {
    const { inputWidth, outputWidth } = this.code;
    const outputs = new Float64Array(count * outputWidth);
    for (let first = 0; first < count; first += this.capacity) {
      const threads = Math.min(this.capacity, count - first);
      const given = new Float32Array(threads * Math.max(1, inputWidth));
      given.set(inputs.subarray(first * inputWidth, (first + threads) * inputWidth));
      const buffer = await this.finish(
        this.device.input(given, [given.length / threads, threads]),
        threads,
      );
      const slots = await this.read(buffer, threads * (1 + outputWidth));
      for (let thread = 0; thread < threads; thread++) {
        for (let column = 0; column < outputWidth; column++) {
          outputs[(first + thread) * outputWidth + column] = slots[(1 + column) * threads + thread];
        }
      }
    }
    return outputs;
  }

  dispose(): void {
    this.main.destroy();
    this.reader.destroy();
  }

  /** Dispatches until every thread has finished, and gives the buffer. */
  private async finish(inputs: unknown, threads: number): Promise<unknown> {
    this.main.setOutput([threads]);
    // The last budget may have grown while few threads were still at work.
    this.budget = Math.min(this.limits.first, this.mostBudget);
    let isFirst = 1;
    for (;;) {
      const began = performance.now();
      this.stamp = (this.stamp % STAMP_LIMIT) + STAMP_STEP;
      const buffer = await this.main(inputs, threads, this.budget, isFirst, this.stamp, 0);
      checkMode(this.main);
      const ends = new Set((await this.read(buffer, threads)).map((end) => end - this.stamp));
      const isCut = ends.delete(THREAD_END.cut);
      const isPaused = ends.delete(THREAD_END.paused);
      ends.delete(THREAD_END.finished);
      if (ends.size > 0)
        throw new GpuError(`${this.device.adapter} did not run all of its threads`);
      if (!isCut && !isPaused) return buffer;
      if (isCut) this.lowerBudget();
      else this.fitBudget((performance.now() - began) / 1000);
      // What a thread computed after a cut is worthless, so all start again.
      isFirst = Number(isCut);
    }
  }

  private async read(buffer: unknown, length: number): Promise<Float32Array> {
    this.reader.setOutput([length]);
    const numbers = await this.reader(buffer);
    checkMode(this.reader);
    return numbers;
  }

  private fitBudget(seconds: number): void {
    const fitting = this.budget * Math.min(2, DISPATCH_SECONDS / seconds);
    this.budget = Math.min(Math.ceil(fitting), this.mostBudget);
  }

  private lowerBudget(): void {
    if (this.budget === 1) {
      throw new GpuError(`the kernel's loops are cut short on ${this.device.adapter}`);
    }
    this.cuts++;
    this.budget = this.mostBudget = Math.ceil(this.budget / 4);
  }
}
