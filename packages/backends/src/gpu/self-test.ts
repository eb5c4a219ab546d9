import { emitGpu, GPU_TARGET, Lanes, type Value } from '@couplet/compiler/internal/lanes';
import { GpuError, type Device } from './device.js';
import { GpuKernel } from './kernel.js';

const NUMBERS = [0, 2, -3, Infinity, -Infinity, NaN];

/** Enough for a thread to pause several times. */
const TRIPS = 300;

type Written = (x: Value, y: Value, lanes: Lanes) => Value;
type Expected = (x: number, y: number) => number;

/** What the fused kernel relies on, and WebGPU does not promise. */
const CHECKS: readonly (readonly [string, Written, Expected])[] = [
  [
    'the finite test',
    (x, y) => x.add(y).isFinite().select(1, 0),
    (x, y) => +Number.isFinite(x + y),
  ],
  ['a comparison', (x, y) => x.le(y).not().select(1, 0), (x, y) => +!(x <= y)],
  ['an equality', (x, y) => x.eq(y).select(1, 0), (x, y) => +(x === y)],
  ['a maximum', (x, y) => x.max(y), (x, y) => (x > y ? x : y)],
  ['a product', (x, y) => x.mul(y), (x, y) => x * y],
  ['a quotient', (x) => x.abs().div(0), (x) => Math.abs(x) / 0],
  ['a root', (x) => x.sqrt().isFinite().select(1, 0), (x) => +Number.isFinite(Math.sqrt(x))],
  ['a long loop', (x, _, lanes) => countUp(lanes, x), (x) => x + TRIPS],
];

function countUp(lanes: Lanes, first: Value): Value {
  const count = lanes.variable(first);
  lanes.loop(() => count.increase(1), TRIPS);
  return count.get();
}

/** Throws `GpuError` unless the adapter gets known answers right, above all for NaN. */
export async function testDevice(device: Device): Promise<void> {
  const lanes = new Lanes(GPU_TARGET);
  const number = lanes.claim();
  const [x, y] = [lanes.read(number, 0), lanes.read(number, 1)];
  CHECKS.forEach(([, written], column) => lanes.write(number, column, written(x, y, lanes)));
  const code = emitGpu(lanes.finish({ inputWidth: 2, outputWidth: CHECKS.length }));

  const pairs = NUMBERS.flatMap((first) => NUMBERS.map((second) => [first, second]));
  const kernel = await GpuKernel.build(device, code, pairs.length);
  const outputs = await kernel
    .run(Float64Array.from(pairs.flat()), pairs.length)
    .finally(() => kernel.dispose());
  for (const [index, [first, second]] of pairs.entries()) {
    for (const [column, [name, , expectedOf]] of CHECKS.entries()) {
      const [got, expected] = [outputs[index * CHECKS.length + column], expectedOf(first, second)];
      if (got === expected || Object.is(got, expected)) continue;
      throw new GpuError(
        `${device.adapter} gives ${got} and not ${expected} for ${name} on ${first} and ${second}`,
      );
    }
  }
}
