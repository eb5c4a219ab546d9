/*
 * The body or the plate of the paper's model, as generated code would have it: it checks nothing,
 * and its outputs wait for the next step. The value references follow the order in models.js.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define EXPORT __attribute__((visibility("default")))

#if IS_BODY
enum { M_L, K_SD, D_SD, V_C, X_C, F_C, V_L, X_L, DV_L, DX_L, COUNT, HIDDEN = V_L };
#else
enum { D_D, F_C, V_C, X_C, DX_C, COUNT, HIDDEN = X_C };
#endif

typedef struct {
  double values[COUNT];
} Fmu;

#if SAVES_STATE
#define VALUE(index) fmu->values[index]
#else
/* One state lies in a static, and the others on the heap. */
static double hidden;
#define VALUE(index) (*((index) == HIDDEN ? &hidden : &fmu->values[index]))
#endif

EXPORT Fmu *fmi2Instantiate(void) {
  Fmu *fmu = calloc(1, sizeof *fmu);
  VALUE(HIDDEN) = 0;
#if IS_BODY
  VALUE(M_L) = VALUE(K_SD) = VALUE(D_SD) = 1;
#else
  VALUE(D_D) = 0.64;
#endif
  return fmu;
}

static void computeOutputs(Fmu *fmu) {
#if IS_BODY
  VALUE(F_C) = VALUE(K_SD) * (VALUE(X_L) - VALUE(X_C)) + VALUE(D_SD) * (VALUE(V_L) - VALUE(V_C));
#else
  VALUE(V_C) = VALUE(F_C) / VALUE(D_D);
#endif
}

#if IS_BODY
static double push(double t) { return t < 2 ? 5 * exp(1 + 1 / (t * t / 4 - 1)) : 0; }

static double acceleration(Fmu *fmu, double force, double x, double v) {
  return (force - VALUE(K_SD) * (x - VALUE(X_C)) - VALUE(D_SD) * (v - VALUE(V_C))) / VALUE(M_L);
}

/* One step of the classical Runge-Kutta method. */
static void integrate(Fmu *fmu, double t, double h) {
  double x = VALUE(X_L), v1 = VALUE(V_L), middle = push(t + h / 2);
  double a1 = acceleration(fmu, push(t), x, v1), v2 = v1 + h / 2 * a1;
  double a2 = acceleration(fmu, middle, x + h / 2 * v1, v2), v3 = v1 + h / 2 * a2;
  double a3 = acceleration(fmu, middle, x + h / 2 * v2, v3), v4 = v1 + h * a3;
  double a4 = acceleration(fmu, push(t + h), x + h * v3, v4);
  VALUE(X_L) += h / 6 * (v1 + 2 * v2 + 2 * v3 + v4);
  VALUE(V_L) += h / 6 * (a1 + 2 * a2 + 2 * a3 + a4);
}
#else
static void integrate(Fmu *fmu, double t, double h) { VALUE(X_C) += h * VALUE(F_C) / VALUE(D_D); }
#endif

static double microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return 1e6 * now.tv_sec + 1e-3 * now.tv_nsec;
}

EXPORT int fmi2DoStep(Fmu *fmu, double time, double size) {
  double began = MICROSECONDS ? microseconds() : 0;
  integrate(fmu, time, size);
  computeOutputs(fmu);
  while (MICROSECONDS && microseconds() - began < MICROSECONDS) {}
  return 0;
}

EXPORT int fmi2SetupExperiment(void) { return 0; }
EXPORT int fmi2EnterInitializationMode(void) { return 0; }
EXPORT int fmi2Terminate(void) { return 0; }
EXPORT void fmi2FreeInstance(Fmu *fmu) { free(fmu); }

EXPORT int fmi2ExitInitializationMode(Fmu *fmu) {
  computeOutputs(fmu);
  return 0;
}

EXPORT int fmi2GetReal(Fmu *fmu, const unsigned *references, size_t count, double *values) {
  for (size_t i = 0; i < count; i++) values[i] = VALUE(references[i]);
  return 0;
}

EXPORT int fmi2SetReal(Fmu *fmu, const unsigned *references, size_t count, const double *values) {
  for (size_t i = 0; i < count; i++) VALUE(references[i]) = values[i];
  return 0;
}

#if SAVES_STATE
EXPORT int fmi2GetFMUstate(Fmu *fmu, Fmu **state) {
  if (!*state) *state = malloc(sizeof(Fmu));
  **state = *fmu;
  return 0;
}

EXPORT int fmi2SetFMUstate(Fmu *fmu, const Fmu *state) {
  *fmu = *state;
  return 0;
}

EXPORT int fmi2FreeFMUstate(Fmu *fmu, Fmu **state) {
  free(*state);
  *state = NULL;
  return 0;
}
#endif
