// Usage: standard-petsc TOLERANCE MAX_ITERATIONS
// The problems of src/solvers/standard-problems.ts, by PETSc's counterpart of each Couplet solver.
// Prints a line of JSON for each pair.
#include <math.h>
#include <petscsnes.h>

typedef struct {
  const char *name;
  int size;
  void (*residual)(int size, const double *x, double *f);
  int period; // the guess repeats after this many entries
  double guess[4];
} Problem;

static void rosenbrock(int size, const double *x, double *f) {
  f[0] = 1 - x[0];
  f[1] = 10 * (x[1] - x[0] * x[0]);
}

static void powell_singular(int size, const double *x, double *f) {
  f[0] = x[0] + 10 * x[1];
  f[1] = sqrt(5) * (x[2] - x[3]);
  f[2] = pow(x[1] - 2 * x[2], 2);
  f[3] = sqrt(10) * pow(x[0] - x[3], 2);
}

static void broyden_tridiagonal(int size, const double *x, double *f) {
  for (int i = 0; i < size; i++) {
    const double left = i > 0 ? x[i - 1] : 0, right = i < size - 1 ? x[i + 1] : 0;
    f[i] = (3 - 2 * x[i]) * x[i] - left - 2 * right + 1;
  }
}

static void chandrasekhar(int size, const double *x, double *f) {
  const double albedo = 0.9;
  for (int i = 0; i < size; i++) {
    double sum = 0;
    for (int j = 0; j < size; j++) sum += (i + 0.5) * x[j] / (i + j + 1);
    f[i] = x[i] - 1 / (1 - albedo * sum / (2 * size));
  }
}

static void bratu(int size, const double *u, double *f) {
  const int side = lround(sqrt(size));
  const double source = 6.0 / ((side + 1) * (side + 1));
  for (int i = 0; i < size; i++) {
    const double across = (i % side > 0 ? u[i - 1] : 0) + (i % side < side - 1 ? u[i + 1] : 0);
    const double along = (i >= side ? u[i - side] : 0) + (i + side < size ? u[i + side] : 0);
    f[i] = u[i] - (across + along + source * exp(u[i])) / 4;
  }
}

static const Problem PROBLEMS[] = {
    {"rosenbrock", 2, rosenbrock, 2, {-1.2, 1}},
    {"powell-singular", 4, powell_singular, 4, {3, -1, 0, 1}},
    {"broyden-tridiagonal", 100, broyden_tridiagonal, 1, {-1}},
    {"chandrasekhar", 100, chandrasekhar, 1, {1}},
    {"bratu", 32 * 32, bratu, 1, {0}},
};

// Couplet's name for a solver, and the options that choose its counterpart.
static const char *const SOLVERS[][2] = {
    {"quasi-newton", "-snes_type qn -snes_qn_type broyden -snes_qn_m 30"},
    {"newtonls", "-snes_type newtonls -snes_mf"},
    {"anderson", "-snes_type anderson"},
    {"ngmres", "-snes_type ngmres"},
    {"ngmres-ls", "-snes_type ngmres -snes_ngmres_select_type linesearch"},
    {"fixed-point", "-snes_type nrichardson -snes_linesearch_type basic"},
};

typedef struct {
  const Problem *problem;
  long evaluations;
} Attempt;

static PetscErrorCode evaluate(SNES snes, Vec unknowns, Vec residual, void *context) {
  Attempt *attempt = context;
  const PetscScalar *x;
  PetscScalar *f;
  PetscCall(VecGetArrayRead(unknowns, &x));
  PetscCall(VecGetArrayWrite(residual, &f));
  attempt->problem->residual(attempt->problem->size, x, f);
  attempt->evaluations++;
  PetscCall(VecRestoreArrayWrite(residual, &f));
  return VecRestoreArrayRead(unknowns, &x);
}

static PetscErrorCode run(const Problem *problem, const char *const solver[2], double tolerance,
                          int max_iterations) {
  Attempt attempt = {problem, 0};
  double *x;
  Vec unknowns, residual;
  SNES snes;
  PetscCall(PetscMalloc1(problem->size, &x));
  for (int i = 0; i < problem->size; i++) x[i] = problem->guess[i % problem->period];
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, problem->size, x, &unknowns));
  PetscCall(VecDuplicate(unknowns, &residual));
  PetscCall(PetscOptionsClear(NULL));
  PetscCall(PetscOptionsInsertString(NULL, solver[1]));
  PetscCall(SNESCreate(PETSC_COMM_SELF, &snes));
  PetscCall(SNESSetFunction(snes, residual, evaluate, &attempt));
  PetscCall(SNESSetFromOptions(snes));
  // Only the residual decides, and growth on the way is allowed as far as in Couplet.
  PetscCall(SNESSetTolerances(snes, tolerance, 0, 0, max_iterations, 1000000));
  PetscCall(SNESSetDivergenceTolerance(snes, 1e12));

  SNESConvergedReason reason;
  const PetscErrorCode error = SNESSolve(snes, NULL, unknowns);
  PetscCall(SNESGetConvergedReason(snes, &reason));
  printf("{\"problem\":\"%s\",\"solver\":\"%s\",\"reason\":\"%s\",\"evaluations\":%ld,\"x\":[",
         problem->name, solver[0], error ? "ERROR" : SNESConvergedReasons[reason],
         attempt.evaluations);
  for (int i = 0; !error && reason > 0 && i < problem->size; i++) {
    printf(i > 0 ? ",%.17g" : "%.17g", x[i]);
  }
  puts("]}");

  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&residual));
  PetscCall(VecDestroy(&unknowns));
  return PetscFree(x);
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  PetscCall(PetscInitializeNoArguments());
  // A solver that breaks down is a result to list, not the end of the program.
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  for (size_t p = 0; p < sizeof PROBLEMS / sizeof *PROBLEMS; p++) {
    for (size_t s = 0; s < sizeof SOLVERS / sizeof *SOLVERS; s++) {
      PetscCall(run(&PROBLEMS[p], SOLVERS[s], atof(argv[1]), atoi(argv[2])));
    }
  }
  return PetscFinalize();
}
