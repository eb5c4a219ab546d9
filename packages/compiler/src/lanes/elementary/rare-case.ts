import type { Lanes } from '../lanes.js';
import type { Mask, Value } from '../values.js';

/** Writes a function in a way that is slow, but right where the fast way is not. */
export type SlowPath = (lanes: Lanes, operands: readonly Value[]) => readonly Value[];

type Call = (operands: readonly Value[]) => Value[];

const procedures = new WeakMap<Lanes, Map<SlowPath, Call>>();

function writeProcedure(lanes: Lanes, path: SlowPath, arity: number): Call {
  const parameters = Array.from({ length: arity }, () => lanes.variable());
  let results: { get(): Value }[] = [];
  const call = lanes.procedure(() => {
    const operands = parameters.map((parameter) => parameter.get());
    results = path(lanes, operands).map((value) => lanes.variable(value));
  }, 'all');
  return (operands) => {
    for (const [i, operand] of operands.entries()) parameters[i].overwrite(operand);
    call();
    return results.map((result) => result.get());
  };
}

/** Calls a slow path, which a program holds once however often it is used. */
export function callShared(lanes: Lanes, path: SlowPath, operands: readonly Value[]): Value[] {
  const known = procedures.get(lanes) ?? new Map<SlowPath, Call>();
  const call = known.get(path) ?? writeProcedure(lanes, path, operands.length);
  procedures.set(lanes, known.set(path, call));
  return call(operands);
}

/** `usual`, but `rare` in the lanes of `isRare`. The others keep their bits when the branch runs. */
export function unlessRare(lanes: Lanes, usual: Value, isRare: Mask, rare: () => Value): Value {
  const result = lanes.variable(usual);
  lanes.ifAny(isRare, () => result.overwrite(isRare.select(rare(), result.get())));
  return result.get();
}
