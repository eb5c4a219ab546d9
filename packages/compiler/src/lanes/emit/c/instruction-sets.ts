/** The vector instructions that C can be written for. `portable` needs only 128-bit vector types. */
export type InstructionSet = 'avx512' | 'avx2' | 'neon' | 'portable';

/** C that defines the type `Mask`, and a macro for each operation that has no operator. */
interface Definitions {
  /** The lanes of one vector. */
  readonly width: number;
  readonly text: string;
}

/** A true mask is all ones, as a comparison of vectors gives it. */
const VECTOR_MASKS = `
typedef Bits Mask;
#define NO_LANES ((Mask){0})
#define LT(a, b) ((Mask)(a < b))
#define LE(a, b) ((Mask)(a <= b))
#define EQ(a, b) ((Mask)(a == b))
#define NE(a, b) ((Mask)(a != b))`;

const TWO_LANES = `${VECTOR_MASKS}
#define SELECT(m, a, b) ((Vector)((m & (Bits)a) | (~m & (Bits)b)))
#define MIN(a, b) SELECT(LT(a, b), a, b)
#define MAX(a, b) SELECT(LT(b, a), a, b)
#define LANES_OF(m) ((unsigned)(((m)[0] & 1) | ((m)[1] & 2)))`;

// GCC takes longer to read immintrin.h than to compile most kernels, so it gets its built-ins.
const AVX512 = `
typedef unsigned char Mask;
#ifdef __clang__
#include <immintrin.h>
#define COMPARE _mm512_cmp_pd_mask
#define SELECT(m, a, b) _mm512_mask_blend_pd(m, b, a)
#define MUL_ADD _mm512_fmadd_pd
#define MIN _mm512_min_pd
#define MAX _mm512_max_pd
#define SQRT _mm512_sqrt_pd
#define FLOOR(a) _mm512_roundscale_pd(a, 9)
#else
#define COMPARE(a, b, how) __builtin_ia32_cmppd512_mask(a, b, how, 255, 4)
#define SELECT(m, a, b) __builtin_ia32_movapd512_mask(a, b, m)
#define MUL_ADD(a, b, c) __builtin_ia32_vfmaddpd512_mask(a, b, c, 255, 4)
#define MIN(a, b) __builtin_ia32_minpd512_mask(a, b, a, 255, 4)
#define MAX(a, b) __builtin_ia32_maxpd512_mask(a, b, a, 255, 4)
#define SQRT(a) __builtin_ia32_sqrtpd512_mask(a, a, 255, 4)
#define FLOOR(a) __builtin_ia32_rndscalepd_mask(a, 9, a, 255, 4)
#endif
#define NO_LANES ((Mask)0)
#define LT(a, b) COMPARE(a, b, 17)
#define LE(a, b) COMPARE(a, b, 18)
#define EQ(a, b) COMPARE(a, b, 0)
#define NE(a, b) COMPARE(a, b, 4)
#define LANES_OF(m) ((Mask)(m))`;

const AVX2 = `${VECTOR_MASKS}
#ifdef __clang__
#include <immintrin.h>
#define SELECT(m, a, b) _mm256_blendv_pd(b, a, (Vector)m)
#define MUL_ADD _mm256_fmadd_pd
#define MIN _mm256_min_pd
#define MAX _mm256_max_pd
#define SQRT _mm256_sqrt_pd
#define FLOOR _mm256_floor_pd
#define LANES_OF(m) _mm256_movemask_pd((Vector)(m))
#else
#define SELECT(m, a, b) __builtin_ia32_blendvpd256(b, a, (Vector)m)
#define MUL_ADD __builtin_ia32_vfmaddpd256
#define MIN __builtin_ia32_minpd256
#define MAX __builtin_ia32_maxpd256
#define SQRT __builtin_ia32_sqrtpd256
#define FLOOR(a) __builtin_ia32_roundpd256(a, 9)
#define LANES_OF(m) __builtin_ia32_movmskpd256((Vector)(m))
#endif`;

const NEON = `${TWO_LANES}
#include <arm_neon.h>
#define MUL_ADD(a, b, c) vfmaq_f64(c, a, b)
#define SQRT vsqrtq_f64
#define FLOOR vrndmq_f64`;

const PORTABLE = `${TWO_LANES}
#define MUL_ADD(a, b, c) (a * b + c)
#define SQRT(a) ((Vector){__builtin_sqrt(a[0]), __builtin_sqrt(a[1])})
#define FLOOR(a) ((Vector){__builtin_floor(a[0]), __builtin_floor(a[1])})`;

export const INSTRUCTION_SETS: Record<InstructionSet, Definitions> = {
  avx512: { width: 8, text: AVX512 },
  avx2: { width: 4, text: AVX2 },
  neon: { width: 2, text: NEON },
  portable: { width: 2, text: PORTABLE },
};
