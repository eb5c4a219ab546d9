/* The functions of FMI 2.0 that Couplet calls. */
#include "runtime.h"

typedef struct {
  void (*logger)(void *, const char *, int, const char *, const char *, ...);
  void *(*allocate)(size_t, size_t);
  void (*release)(void *);
  void *stepFinished, *environment;
} Callbacks;

typedef struct {
  int needsAnotherRound, terminate, nominalsChanged, statesChanged, hasNextEvent;
  double nextEvent;
} EventInfo;

EXPORT Fmu *fmi2Instantiate(const char *name, int type, const char *guid, const char *uri,
                            const Callbacks *callbacks, int visible, int logging) {
  if (strcmp(guid, "test") != 0 || strncmp(uri, "file:///", 8) != 0) {
    callbacks->logger(callbacks->environment, name, ERROR, "error", "bad GUID %s", guid);
    return NULL;
  }
  char *path = callbacks->allocate(strlen(uri) + 1, 1), *end = path;
  for (const char *at = uri + 7; *at; end++) {
    if (*at == ' ' || *at < 0) return NULL;
    bool isEscape = *at == '%' && sscanf(at + 1, "%2hhx", end) == 1;
    if (!isEscape) *end = *at;
    at += isEscape ? 3 : 1;
  }
  *end = '/';
  Fmu *fmu = instantiate(type == 1, path);
  callbacks->release(path);
  if (fmu) fmu->logger = callbacks->logger;
  return fmu;
}

EXPORT void fmi2FreeInstance(Fmu *fmu) { freeInstance(fmu); }
EXPORT Status fmi2ExitInitializationMode(Fmu *fmu) { return exitInitialization(fmu); }
EXPORT Status fmi2Terminate(Fmu *fmu) { return terminate(fmu); }
EXPORT Status fmi2GetFMUstate(Fmu *fmu, void **state) { return getState(fmu, state); }
EXPORT Status fmi2SetFMUstate(Fmu *fmu, void *state) { return setState(fmu, state); }
EXPORT Status fmi2FreeFMUstate(Fmu *fmu, void **state) { return freeState(fmu, state); }
EXPORT Status fmi2SetTime(Fmu *fmu, double time) { return setTime(fmu, time); }
EXPORT Status fmi2EnterEventMode(Fmu *fmu) { return changeMode(fmu, CONTINUOUS, EVENT); }
EXPORT Status fmi2EnterContinuousTimeMode(Fmu *fmu) { return changeMode(fmu, EVENT, CONTINUOUS); }

EXPORT Status fmi2SetupExperiment(Fmu *fmu, int hasTolerance, double tolerance, double start,
                                  int hasStop, double stop) {
  if (TRAITS.resetsInSetup) loadDefaults(fmu);
  fmu->now.time = start;
  fmu->stop = hasStop ? stop : INFINITY;
  return changeMode(fmu, INSTANTIATED, INSTANTIATED);
}

EXPORT Status fmi2EnterInitializationMode(Fmu *fmu) {
  return enterInitialization(fmu, fmu->now.time, fmu->stop);
}

#define ACCESSORS(Name, Type)                                                                      \
  EXPORT Status fmi2Get##Name(Fmu *fmu, const unsigned *references, size_t count, Type *values) {  \
    for (size_t i = 0; i < count; i++) {                                                           \
      TRY(beforeGet(fmu, references[i], #Name));                                                   \
      values[i] = (Type)fmu->now.values[references[i]];                                            \
    }                                                                                              \
    return OK;                                                                                     \
  }                                                                                                \
  EXPORT Status fmi2Set##Name(Fmu *fmu, const unsigned *references, size_t count, Type *values) {  \
    for (size_t i = 0; i < count; i++) {                                                           \
      TRY(beforeSet(fmu, references[i], #Name));                                                   \
      fmu->now.values[references[i]] = values[i];                                                  \
    }                                                                                              \
    return OK;                                                                                     \
  }

ACCESSORS(Real, double)
ACCESSORS(Integer, int)
ACCESSORS(Boolean, int)

EXPORT Status fmi2SetString(Fmu *fmu, const unsigned *references, size_t count, char **values) {
  return setText(fmu, references[0], values[0]);
}

EXPORT Status fmi2GetString(Fmu *fmu, const unsigned *references, size_t count, char **values) {
  values[0] = fmu->now.text;
  return beforeGet(fmu, references[0], "String");
}

EXPORT Status fmi2SetDebugLogging(Fmu *fmu, int isOn, size_t count, char **categories) {
  fmu->isLogging = isOn && (count == 0 || strcmp(categories[0], "logAll") == 0);
  return OK;
}

EXPORT Status fmi2SetRealInputDerivatives(Fmu *fmu, const unsigned *references, size_t count,
                                          const int *orders, const double *values) {
  for (size_t i = 0; i < count; i++) {
    if (orders[i] > TRAITS.inputOrder) return TRAITS.higherOrderStatus;
    fmu->now.inputDerivatives[references[i]][orders[i] - 1] = values[i];
  }
  return OK;
}

/* Right for an output that is a state. For any other it is 0, as in some real FMUs. */
EXPORT Status fmi2GetRealOutputDerivatives(Fmu *fmu, const unsigned *references, size_t count,
                                           const int *orders, double *values) {
  for (size_t i = 0; i < count; i++) {
    int derivative = VARIABLES[references[i]].derivative;
    values[i] = derivative < 0 ? 0 : fmu->now.values[derivative];
  }
  return OK;
}

EXPORT Status fmi2DoStep(Fmu *fmu, double time, double size, int isFinal) {
  TRY(doStep(fmu, time, size));
  return fmu->now.wantsToEnd ? DISCARD : OK;
}

EXPORT Status fmi2GetBooleanStatus(Fmu *fmu, int kind, int *value) {
  *value = fmu->now.wantsToEnd;
  return kind == 3 ? OK : DISCARD;
}

EXPORT Status fmi2NewDiscreteStates(Fmu *fmu, EventInfo *info) {
  TRY(updateDiscreteStates(fmu));
  *info = (EventInfo){0, fmu->now.wantsToEnd, 0, 1, isfinite(fmu->now.nextEvent), fmu->now.nextEvent};
  return OK;
}

EXPORT Status fmi2CompletedIntegratorStep(Fmu *fmu, int isFinal, int *needsEvent, int *terminate) {
  *needsEvent = *terminate = 0;
  return completeStep(fmu);
}

#define VECTOR(Name, call)                                                                         \
  EXPORT Status fmi2##Name(Fmu *fmu, double *values, size_t count) { return call; }

VECTOR(SetContinuousStates, setStates(fmu, values, count))
VECTOR(GetContinuousStates, getVector(fmu, STATES, values, count))
VECTOR(GetDerivatives, getVector(fmu, DERIVATIVES, values, count))
VECTOR(GetEventIndicators, getVector(fmu, INDICATORS, values, count))
VECTOR(GetNominalsOfContinuousStates, getNominals(fmu, values, count))
