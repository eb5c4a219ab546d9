import { INSTRUCTION_SETS, type InstructionSet } from './instruction-sets.js';

/** What moves numbers between lanes and memory, one vector at a time. */
const LANE_FUNCTIONS = `
#define APART static __attribute__((noinline, unused))
#define INLINE static inline __attribute__((always_inline, unused))
#define EACH_LANE(mask) \\
  for (unsigned left = LANES_OF(mask), lane; left && (lane = __builtin_ctz(left), 1); left &= left - 1)
typedef double __attribute__((may_alias)) Number;
typedef struct { const double *inputs; double *outputs; int count, claimed; } Cases;

INLINE Vector gather(const void *from, long stride, Vector at, int step) {
  const Number *numbers = from;
  Whole index = __builtin_convertvector(at, Whole);
#define ELEMENT(lane) numbers[index[lane] * stride + lane * step]
  return (Vector){FOR_LANES(ELEMENT)};
}
APART void scatter(Vector *array, Vector at, Vector value, Mask mask) {
  EACH_LANE(mask) ((Number *)(array + (long)at[lane] * VECTORS))[lane] = value[lane];
}
APART Vector claim(Cases *cases, Mask mask) {
  Vector taken = SPLAT(-1.0);
  EACH_LANE(mask) if (cases->claimed < cases->count) taken[lane] = cases->claimed++;
  return taken;
}
APART Vector read_field(const double *rows, Vector field, Mask mask) {
  Vector zero = SPLAT(0.0);
  if (!LANES_OF(mask)) return zero;
  Vector values = gather(rows, 1, SELECT(mask, field, zero), 0);
  return SELECT(mask, values, zero);
}
APART void write_field(double *rows, Vector field, Vector value, Mask mask) {
  EACH_LANE(mask) rows[(long)field[lane]] = value[lane];
}`;

/** The types, macros and functions that the procedures of every program use. */
export function prelude(instructionSet: InstructionSet, vectors: number): string {
  const { width, text } = INSTRUCTION_SETS[instructionSet];
  const lanes = [...Array(width).keys()];
  return `#define VECTORS ${vectors}
#define WIDTH ${width}
#define FOR_LANES(f) ${lanes.map((lane) => `f(${lane})`).join(', ')}
#define SPLAT(x) ((Vector){${lanes.map(() => 'x').join(', ')}})
typedef double Vector __attribute__((vector_size(8 * WIDTH)));
typedef unsigned long long Bits __attribute__((vector_size(8 * WIDTH)));
typedef int Whole __attribute__((vector_size(4 * WIDTH)));
${text}
${LANE_FUNCTIONS}`;
}
