/* What the test FMUs have in common. They refuse every call that the standard does not allow. */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPORT __attribute__((visibility("default")))
#define MOST_VALUES 128

typedef enum { OK, WARNING, DISCARD, ERROR, FATAL } Status;

typedef enum {
  INSTANTIATED = 1,
  CONFIGURATION = 2,
  INITIALIZATION = 4,
  STEPPING = 8,
  EVENT = 16,
  CONTINUOUS = 32,
  TERMINATED = 64,
} Mode;

#define RUNNING (STEPPING | EVENT | CONTINUOUS)

/* All that a rollback restores. Every number is a double, whatever its declared type. */
typedef struct {
  Mode mode;
  double time, earliest, nextEvent;
  bool wantsToEnd, hasFreshInputs;
  double values[MOST_VALUES];
  double inputDerivatives[MOST_VALUES][3];
  char text[256];
} State;

typedef struct Fmu {
  State now;
  bool isCoSimulation;
  double stop, stepStart;
  int replays;
  bool isLogging;
  char resources[1024];
  void *environment;
  void (*logger)(void *, const char *, int, const char *, const char *, ...);
  void (*logMessage)(void *, int, const char *, const char *);
} Fmu;

/* A variable's value reference is the index of its first value. */
typedef struct {
  const char *type;
  /* The modes in which it may be set. */
  int settable;
  /* The structural parameter that holds its length, or -1 for a scalar. */
  int sizedBy;
  /* Where its derivative is, or -1 if it is no state. */
  int derivative;
  bool isIndicator;
  double start;
} Variable;

/* The ways in which real FMUs differ. */
typedef struct {
  bool savesState;
  /* Outputs are computed only in a step. `isStrict` also refuses to show them after a set. */
  bool isStale, isStrict;
  bool isOncePerProcess;
  /* The highest order of input derivative that it uses, and what it returns for a higher one. */
  int inputOrder, higherOrderStatus;
  /* Each replay disturbs the states by up to this. */
  double replayNoise;
  /* It loads its default parameters again as the experiment is set up, or as initialization begins. */
  bool resetsInSetup, resetsInInitialization;
  /* It takes whole steps of this size, until it has reached the end of the step that was asked for. */
  double grid;
  /* It logs nothing until it is asked to. */
  bool isQuiet;
} Traits;

/* Each model defines these. */
extern const Variable VARIABLES[MOST_VALUES];
extern const Traits TRAITS;
Status initializeModel(Fmu *fmu);
Status computeModel(Fmu *fmu);
Status updateModel(Fmu *fmu);
Status recordModel(Fmu *fmu);

/* FMI 2.0 FMUs leave the formatting to the importer. */
#define LOG(fmu, status, ...)                                                                      \
  (TRAITS.isQuiet && !(fmu)->isLogging ? (void)0                                                   \
   : (fmu)->logger ? (fmu)->logger((fmu)->environment, "test", status, "logAll", __VA_ARGS__)      \
                   : (snprintf((fmu)->now.text, sizeof(fmu)->now.text, __VA_ARGS__),               \
                      (fmu)->logMessage((fmu)->environment, status, "logAll", (fmu)->now.text)),   \
   status)

#define FAIL(fmu, ...) LOG(fmu, ERROR, __VA_ARGS__)

#define REQUIRE(fmu, condition)                                                                    \
  if (!(condition)) return FAIL(fmu, "%s needs %s", __func__, #condition)

#define TRY(call)                                                                                  \
  do {                                                                                             \
    Status status = call;                                                                          \
    if (status > WARNING) return status;                                                           \
  } while (0)

Fmu *instantiate(bool isCoSimulation, const char *resources);
void loadDefaults(Fmu *fmu);
void freeInstance(Fmu *fmu);
Status changeMode(Fmu *fmu, int from, Mode to);
Status enterInitialization(Fmu *fmu, double start, double stop);
Status exitInitialization(Fmu *fmu);
Status terminate(Fmu *fmu);
int lengthOf(const Fmu *fmu, unsigned reference);
Status beforeGet(Fmu *fmu, unsigned reference, const char *type);
Status beforeSet(Fmu *fmu, unsigned reference, const char *type);
Status setText(Fmu *fmu, unsigned reference, const char *text);
Status getState(Fmu *fmu, void **state);
Status setState(Fmu *fmu, void *state);
Status freeState(Fmu *fmu, void **state);
Status doStep(Fmu *fmu, double time, double size);
Status setTime(Fmu *fmu, double time);
Status completeStep(Fmu *fmu);
Status updateDiscreteStates(Fmu *fmu);

typedef enum { STATES, DERIVATIVES, INDICATORS } Vector;
size_t indicesOf(const Fmu *fmu, Vector vector, int *indices);
Status getVector(Fmu *fmu, Vector vector, double *values, size_t count);
Status setStates(Fmu *fmu, const double *values, size_t count);
Status getNominals(Fmu *fmu, double *values, size_t count);
