import { cell, plus } from '@couplet/compiler/internal/lanes';

const NUMBERS = [0, -0, 1, -1, 2.5, -2.5, 7, 0.1, 5e-324, 1e308, Infinity, -Infinity, NaN];
export const PAIRS = NUMBERS.flatMap((x) => NUMBERS.map((y) => [x, y]));

const truth = (mask) => mask.select(1, 0);
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
/** A whole number from 0 to 19 that differs from lane to lane. */
const slot = (x) => (x > 0 ? Math.min(Math.floor(x), 19) : 0);
const slotOf = (x) => x.floor().max(0).min(19).abs();

/** Each piece: how it is written in the lane language, and what it must give for two numbers. */
export const PIECES = {
  arithmetic: [
    (_, x, y) => [x.add(y), x.sub(y), x.mul(y), x.div(y), x.neg(), x.abs(), x.sqrt(), x.floor()],
    (x, y) => [x + y, x - y, x * y, x / y, -x, Math.abs(x), Math.sqrt(x), Math.floor(x)],
  ],
  'min and max': [
    (lanes, x, y) => [x.min(y), x.max(y), x.min(0), lanes.number(0).max(x)],
    (x, y) => [x < y ? x : y, x > y ? x : y, x < 0 ? x : 0, 0 > x ? 0 : x],
  ],
  'mulAdd, and a product and a sum that stay apart': [
    (_, x, y) => [x.mulAdd(0.5, y.floor()), x.mul(10).add(y)],
    (x, y) => [x * 0.5 + Math.floor(y), x * 10 + y],
  ],
  constants: [
    (_, x) => NUMBERS.map((number) => x.lt(1).select(number, x)),
    (x) => NUMBERS.map((number) => (x < 1 ? number : x)),
  ],
  comparisons: [
    (_, x, y) => [x.lt(y), x.le(y), x.eq(y), x.ne(y)].map(truth),
    (x, y) => [x < y, x <= y, x === y, x !== y].map(Number),
  ],
  logic: [
    (_, x, y) => {
      const [a, b] = [x.gt(0), y.gt(0)];
      return [a.and(b), a.or(b), a.andNot(b), a.not()].map(truth);
    },
    (x, y) => [x > 0 && y > 0, x > 0 || y > 0, x > 0 && !(y > 0), !(x > 0)].map(Number),
  ],
  'branches, flags and procedures': [
    (lanes, x, y) => {
      const [count, flag] = [lanes.variable(0), lanes.flag(true)];
      const increase = lanes.procedure(() => count.increase(1));
      lanes.where(x.gt(0), increase);
      lanes.whereMostlyAll(y.lt(8), () => {
        increase();
        flag.set(x.lt(2));
      });
      return [count.get(), truth(flag.get())];
    },
    (x, y) => [Number(x > 0) + Number(y < 8), Number(y < 8 ? x < 2 : true)],
  ],
  'a loop that lanes leave at different times': [
    (lanes, x) => {
      const [left, sum] = [lanes.variable(slotOf(x)), lanes.variable(0)];
      lanes.loop((trip) => {
        lanes.breakUnlessAny(left.get().gt(0));
        lanes.where(left.get().gt(0), () => {
          sum.increase(lanes.fromIndex(trip).add(1));
          left.increase(-1);
        });
      });
      return [sum.get()];
    },
    (x) => [(slot(x) * (slot(x) + 1)) / 2],
  ],
  'arrays at running indices': [
    (lanes, x) => {
      const array = lanes.arrayOf(60, (i) => lanes.fromIndex(i).add(slotOf(x)));
      const rows = times(20, (i) => [19 - i, i % 2]);
      const sum = lanes.variable(0);
      lanes.eachRow(rows, ([row, column]) =>
        sum.increase(array.get(plus(cell(row, 3, column), 1))),
      );
      return [sum.get()];
    },
    (x) => [3 * 190 + 10 + 20 + 20 * slot(x)],
  ],
  'gather, scatter and tables': [
    (lanes, x, y) => {
      const array = lanes.arrayOf(20, (i) => lanes.fromIndex(i));
      lanes.where(y.lt(7), () => array.scatter(slotOf(y), x));
      const squares = lanes.table(Float64Array.from(times(20, (i) => i * i)));
      return [array.gather(slotOf(x)), array.get(2), squares.gather(slotOf(y))];
    },
    (x, y) => {
      const element = (i) => (y < 7 && slot(y) === i ? x : i);
      return [element(slot(x)), element(2), slot(y) ** 2];
    },
  ],
};

/** A program that writes all the pieces' results for each case, and one field more that it skips. */
export function programOfPieces(lanes) {
  let width = 0;
  lanes.loop(() => {
    const number = lanes.claim();
    lanes.breakUnlessAny(number.ge(0));
    lanes.where(number.ge(0), () => {
      const [x, y] = [lanes.read(number, 0), lanes.read(number, 1)];
      for (const [write] of Object.values(PIECES)) {
        for (const value of write(lanes, x, y)) lanes.write(number, width++, value);
      }
      lanes.where(x.gt(0), () => lanes.write(number, width, x));
    });
  });
  return lanes.finish({ inputWidth: 2, outputWidth: width + 1 });
}

export function expectedOfPieces(pairs) {
  return pairs.flatMap(([x, y]) => [
    ...Object.values(PIECES).flatMap(([, expected]) => expected(x, y)),
    x > 0 ? x : 0,
  ]);
}
