// Usage: lorenz-simd CASES OUT
// models/lorenz.yaml over rho, by 1,000 RK4 steps, a case in each lane of the widest vectors.
// It checks nothing and shares its time between lanes: it is a limit, not a product.
#include "cases.h"

#if defined(__AVX512F__)
#define WIDTH 8
#elif defined(__AVX__)
#define WIDTH 4
#else
#define WIDTH 2
#endif

// Independent vectors in flight hide the latency of each one's chain, as far as registers allow.
#define INTERLEAVED (WIDTH == 8 ? 3 : 2)

enum { STEPS = 1000, STATES = 3, BLOCK = WIDTH * INTERLEAVED };
static const double SIGMA = 10, BETA = 8.0 / 3, STEP = 1.0 / STEPS;

typedef double Vector __attribute__((vector_size(WIDTH * sizeof(double))));
typedef struct {
  Vector x, y, z;
} State;

// The rate of x lacks its factor sigma, which `move` folds into the step.
static inline State rates(State s, Vector rho) {
  return (State){s.y - s.x, s.x * (rho - s.z) - s.y, s.x * s.y - BETA * s.z};
}

static inline State move(State s, double time, State rate) {
  return (State){s.x + time * SIGMA * rate.x, s.y + time * rate.y, s.z + time * rate.z};
}

static void solve_block(const Vector *rho, State *ends) {
  static const double TO_NEXT_STAGE[] = {STEP / 2, STEP / 2, STEP, 0};
  static const double WEIGHT[] = {STEP / 6, STEP / 3, STEP / 3, STEP / 6};
  State state[INTERLEAVED], stage[INTERLEAVED], sum[INTERLEAVED];
  for (int v = 0; v < INTERLEAVED; v++) state[v] = (State){.x = (Vector){0} + 1};

  for (int step = 0; step < STEPS; step++) {
#pragma GCC unroll 4
    for (int s = 0; s < 4; s++) {
#pragma GCC unroll 8
      for (int v = 0; v < INTERLEAVED; v++) {
        const State rate = rates(s == 0 ? state[v] : stage[v], rho[v]);
        sum[v] = move(s == 0 ? state[v] : sum[v], WEIGHT[s], rate);
        if (s < 3) stage[v] = move(state[v], TO_NEXT_STAGE[s], rate);
        else state[v] = sum[v];
      }
    }
  }
  for (int v = 0; v < INTERLEAVED; v++) ends[v] = state[v];
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  const Cases cases = read_cases(argv[1], STATES);

  const double start = cpu_seconds();
  for (size_t first = 0; first < cases.count; first += BLOCK) {
    const size_t count = cases.count - first < BLOCK ? cases.count - first : BLOCK;
    Vector rho[INTERLEAVED] = {0};
    State ends[INTERLEAVED];
    memcpy(rho, cases.parameters + first, count * sizeof(double));
    solve_block(rho, ends);
    for (size_t lane = 0; lane < count; lane++) {
      const State *end = &ends[lane / WIDTH];
      double *results = cases.results + (first + lane) * STATES;
      results[0] = end->x[lane % WIDTH];
      results[1] = end->y[lane % WIDTH];
      results[2] = end->z[lane % WIDTH];
      cases.work[first + lane] = STEPS;
    }
  }
  finish(&cases, start, "case,rho,status,lorenz.x,lorenz.y,lorenz.z", argv[2]);
  return 0;
}
