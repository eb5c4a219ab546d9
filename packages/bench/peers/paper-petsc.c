// Usage: paper-petsc TOLERANCE CASES OUT
// models/mass-spring-damper.yaml over D_D, by IFOSMONDI-JFM as Eguillon, Lacabanne and
// Tromeur-Dervout publish it: PETSc's Anderson solver with its defaults, and one RK4 step for each
// macro-step. Both systems run in this process, which spares the peer the paper's MPI messages.
#include <math.h>
#include <petscsnes.h>

#include "cases.h"

static const double M_L = 1, K_SD = 1, D_SD = 1;
static const double STOP = 10, REFERENCE_STEP = 0.01, SMALLEST_STEP = 1e-9, GROWTH = 1.3;
enum { MAX_ITERATIONS = 50 };

// The unknown z holds every input's value at the step's end, then every slope.
enum { F_C, V_C, X_C, INPUTS, UNKNOWNS = 2 * INPUTS };
enum { V_L, X_L, X_D, STATES };
enum { LEFT, MIDDLE, RIGHT, STAGE_TIMES };

typedef struct {
  double tolerance, D_D;
  double start, length;
  double force[STAGE_TIMES];
  double states[STATES], inputs[UNKNOWNS]; // accepted, at the step's start
  double end_states[STATES], end_outputs[UNKNOWNS];
  long integrations;
} Step;

static double applied_force(double t) { return t < 2 ? 5 * exp(1 + 1 / (t * t / 4 - 1)) : 0; }

static inline double spring_force(const double *x, const double *u) {
  return K_SD * (u[X_C] - x[X_L]) + D_SD * (u[V_C] - x[V_L]);
}

// Each system sees only its own states and inputs, so one RK4 step serves both.
static inline void derivatives(const Step *step, int at, const double *x, const double *u,
                               double *rate) {
  rate[V_L] = (step->force[at] + spring_force(x, u)) / M_L;
  rate[X_L] = x[V_L];
  rate[X_D] = u[F_C] / step->D_D;
}

static inline void move(const double *from, double time, const double *rate, double *to) {
  for (int i = 0; i < STATES; i++) to[i] = from[i] + time * rate[i];
}

// The middle of each input's Hermite cubic. The first step has no left slope, so a parabola serves.
static void middle_inputs(const Step *step, const double *z, double *middle) {
  for (int i = 0; i < INPUTS; i++) {
    const double left = step->inputs[i], right = z[i], right_slope = z[INPUTS + i];
    const double left_slope = step->start == 0 ? 2 * (right - left) / step->length - right_slope
                                               : step->inputs[INPUTS + i];
    middle[i] = (left + right) / 2 + step->length * (left_slope - right_slope) / 8;
  }
}

// One integration: both systems over the step, then their outputs and exact slopes, dispatched.
static void integrate(Step *step, const double *z) {
  const double h = step->length, *x0 = step->states;
  double middle[INPUTS], stage[STATES], k1[STATES], k2[STATES], k3[STATES], k4[STATES];
  middle_inputs(step, z, middle);
  derivatives(step, LEFT, x0, step->inputs, k1);
  move(x0, h / 2, k1, stage);
  derivatives(step, MIDDLE, stage, middle, k2);
  move(x0, h / 2, k2, stage);
  derivatives(step, MIDDLE, stage, middle, k3);
  move(x0, h, k3, stage);
  derivatives(step, RIGHT, stage, z, k4);

  double *x = step->end_states, *y = step->end_outputs, rate[STATES];
  for (int i = 0; i < STATES; i++) x[i] = x0[i] + h / 6 * (k1[i] + 2 * (k2[i] + k3[i]) + k4[i]);
  derivatives(step, RIGHT, x, z, rate);
  y[F_C] = -spring_force(x, z);
  y[V_C] = z[F_C] / step->D_D;
  y[X_C] = x[X_D];
  y[INPUTS + F_C] = -spring_force(rate, z + INPUTS);
  y[INPUTS + V_C] = z[INPUTS + F_C] / step->D_D;
  y[INPUTS + X_C] = rate[X_D];
  step->integrations++;
}

static PetscErrorCode residual(SNES snes, Vec unknowns, Vec gamma, void *context) {
  Step *step = context;
  const PetscScalar *z;
  PetscScalar *difference;
  PetscCall(VecGetArrayRead(unknowns, &z));
  PetscCall(VecGetArrayWrite(gamma, &difference));
  integrate(step, z);
  for (int i = 0; i < UNKNOWNS; i++) difference[i] = z[i] - step->end_outputs[i];
  PetscCall(VecRestoreArrayWrite(gamma, &difference));
  return VecRestoreArrayRead(unknowns, &z);
}

static PetscErrorCode test_convergence(SNES snes, PetscInt iteration, PetscReal unused_norm,
                                       PetscReal step_norm, PetscReal residual_norm,
                                       SNESConvergedReason *reason, void *context) {
  const Step *step = context;
  Vec unknowns;
  PetscReal norm; // PETSc passes 0 for this at the first guess
  PetscCall(SNESGetSolution(snes, &unknowns));
  PetscCall(VecNorm(unknowns, NORM_2, &norm));
  const int converged = residual_norm < step->tolerance * (norm + sqrt(UNKNOWNS));
  *reason = converged ? SNES_CONVERGED_FNORM_ABS : SNES_CONVERGED_ITERATING;
  return 0;
}

// The step's first call, on inputs that leave with the accepted slope and return to their value.
static PetscErrorCode guess(Step *step, Vec unknowns) {
  PetscScalar *z;
  PetscCall(VecGetArrayWrite(unknowns, &z));
  for (int i = 0; i < INPUTS; i++) {
    z[i] = step->inputs[i];
    z[INPUTS + i] = -step->inputs[INPUTS + i];
  }
  integrate(step, z);
  memcpy(z, step->end_outputs, sizeof step->end_outputs);
  return VecRestoreArrayWrite(unknowns, &z);
}

// The closing call, at the solution.
static PetscErrorCode accept_step(Step *step, Vec unknowns) {
  const PetscScalar *z;
  PetscCall(VecGetArrayRead(unknowns, &z));
  integrate(step, z);
  memcpy(step->states, step->end_states, sizeof step->states);
  memcpy(step->inputs, z, sizeof step->inputs);
  step->start += step->length;
  return VecRestoreArrayRead(unknowns, &z);
}

static PetscErrorCode simulate(SNES snes, Vec unknowns, Step *step) {
  step->length = REFERENCE_STEP;
  while (STOP - step->start > SMALLEST_STEP) {
    step->length = fmin(step->length, STOP - step->start);
    for (int at = LEFT; at <= RIGHT; at++) {
      step->force[at] = applied_force(step->start + at * step->length / 2);
    }
    SNESConvergedReason reason;
    PetscCall(guess(step, unknowns));
    PetscCall(SNESSolve(snes, NULL, unknowns));
    PetscCall(SNESGetConvergedReason(snes, &reason));
    if (reason > 0) PetscCall(accept_step(step, unknowns));
    step->length = reason > 0 ? fmin(REFERENCE_STEP, GROWTH * step->length) : step->length / 2;
    PetscCheck(step->length > SMALLEST_STEP, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED,
               "D_D = %g does not converge at t = %g", step->D_D, step->start);
  }
  return 0;
}

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  const double tolerance = atof(argv[1]);
  const Cases cases = read_cases(argv[2], STATES + INPUTS);

  // One solver and its vectors serve every step of every case.
  Step step;
  SNES snes;
  Vec unknowns, gamma;
  PetscCall(PetscInitializeNoArguments());
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, UNKNOWNS, &unknowns));
  PetscCall(VecDuplicate(unknowns, &gamma));
  PetscCall(SNESCreate(PETSC_COMM_SELF, &snes));
  PetscCall(SNESSetType(snes, SNESANDERSON));
  PetscCall(SNESSetFunction(snes, gamma, residual, &step));
  PetscCall(SNESSetConvergenceTest(snes, test_convergence, &step, NULL));
  PetscCall(SNESSetTolerances(snes, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, MAX_ITERATIONS,
                              PETSC_DEFAULT));
  PetscCall(SNESSetSolution(snes, unknowns));
  PetscCall(SNESSetUp(snes));

  const double start = cpu_seconds();
  for (size_t index = 0; index < cases.count; index++) {
    step = (Step){.tolerance = tolerance, .D_D = cases.parameters[index]};
    PetscCall(simulate(snes, unknowns, &step));
    double *results = cases.results + index * cases.width;
    memcpy(results, step.states, STATES * sizeof(double));
    memcpy(results + STATES, step.end_outputs, INPUTS * sizeof(double));
    cases.work[index] = step.integrations;
  }
  finish(&cases, start, "case,D_D,status,body.v_L,body.x_L,plate.x_D,body.f_C,plate.v_C,plate.x_C",
         argv[3]);

  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&gamma));
  PetscCall(VecDestroy(&unknowns));
  return PetscFinalize();
}
