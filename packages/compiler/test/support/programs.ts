import {
  emitJs,
  emitWasm,
  Lanes,
  loadCode,
  SCALAR_TARGET,
  VECTOR_TARGET,
} from '../../src/lanes/index.js';

/** The program that gives `compute(lanes, inputs)` for case after case. */
export function programOf(target, inputWidth, compute) {
  const lanes = new Lanes(target);
  let outputWidth = 0;
  lanes.loop(() => {
    const number = lanes.claim();
    lanes.breakUnlessAny(number.ge(0));
    lanes.where(number.ge(0), () => {
      const inputs = Array.from({ length: inputWidth }, (_, column) => lanes.read(number, column));
      const outputs = compute(lanes, inputs);
      outputs.forEach((value, column) => lanes.write(number, column, value));
      outputWidth = outputs.length;
    });
  });
  return lanes.finish({ inputWidth, outputWidth });
}

/** The outputs of all cases, end to end, on `js` or `wasm`. */
export async function runOn(backend, cases, compute) {
  const program = programOf(
    backend === 'js' ? SCALAR_TARGET : VECTOR_TARGET,
    cases[0].length,
    compute,
  );
  const kernel = await loadCode(backend === 'js' ? emitJs(program) : await emitWasm(program, 2));
  return [...kernel.run(Float64Array.from(cases.flat()), cases.length)];
}
