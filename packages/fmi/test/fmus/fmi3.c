/* The functions of FMI 3.0 that Couplet calls. */
#include "runtime.h"

typedef void (*LogMessage)(void *, int, const char *, const char *);

static Fmu *make(bool isCoSimulation, const char *token, const char *path, LogMessage log) {
  Fmu *fmu = strcmp(token, "test") == 0 ? instantiate(isCoSimulation, path) : NULL;
  if (fmu) fmu->logMessage = log;
  return fmu;
}

EXPORT Fmu *fmi3InstantiateModelExchange(const char *name, const char *token, const char *path,
                                         bool visible, bool logging, void *environment,
                                         LogMessage log) {
  return make(false, token, path, log);
}

EXPORT Fmu *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *path,
                                        bool visible, bool logging, bool usesEvents,
                                        bool mayReturnEarly, const unsigned *intermediates,
                                        size_t count, void *environment, LogMessage log,
                                        void *update) {
  return usesEvents || mayReturnEarly || count || update ? NULL : make(true, token, path, log);
}

#define MODE(Name, from, to)                                                                       \
  EXPORT Status fmi3##Name(Fmu *fmu) { return changeMode(fmu, from, to); }

MODE(EnterConfigurationMode, INSTANTIATED, CONFIGURATION)
MODE(ExitConfigurationMode, CONFIGURATION, INSTANTIATED)
MODE(EnterEventMode, CONTINUOUS, EVENT)
MODE(EnterContinuousTimeMode, EVENT, CONTINUOUS)

EXPORT void fmi3FreeInstance(Fmu *fmu) { freeInstance(fmu); }
EXPORT Status fmi3ExitInitializationMode(Fmu *fmu) { return exitInitialization(fmu); }
EXPORT Status fmi3Terminate(Fmu *fmu) { return terminate(fmu); }
EXPORT Status fmi3GetFMUState(Fmu *fmu, void **state) { return getState(fmu, state); }
EXPORT Status fmi3SetFMUState(Fmu *fmu, void *state) { return setState(fmu, state); }
EXPORT Status fmi3FreeFMUState(Fmu *fmu, void **state) { return freeState(fmu, state); }
EXPORT Status fmi3SetTime(Fmu *fmu, double time) { return setTime(fmu, time); }

EXPORT Status fmi3EnterInitializationMode(Fmu *fmu, bool hasTolerance, double tolerance,
                                          double start, bool hasStop, double stop) {
  return enterInitialization(fmu, start, hasStop ? stop : INFINITY);
}

#define ACCESSOR(Verb, Name, Type, assignment)                                                     \
  EXPORT Status fmi3##Verb##Name(Fmu *fmu, const unsigned *references, size_t count, Type *values, \
                                 size_t valueCount) {                                              \
    size_t next = 0;                                                                               \
    for (size_t i = 0; i < count; i++) {                                                           \
      TRY(before##Verb(fmu, references[i], #Name));                                                \
      double *own = &fmu->now.values[references[i]];                                               \
      for (int left = lengthOf(fmu, references[i]); left > 0; left--, own++, next++) {             \
        REQUIRE(fmu, next < valueCount);                                                           \
        assignment;                                                                                \
      }                                                                                            \
    }                                                                                              \
    REQUIRE(fmu, next == valueCount);                                                              \
    return OK;                                                                                     \
  }

#define ACCESSORS(Name, Type)                                                                      \
  ACCESSOR(Get, Name, Type, values[next] = (Type)*own)                                             \
  ACCESSOR(Set, Name, Type, *own = values[next])

ACCESSORS(Float64, double)
ACCESSORS(Float32, float)
ACCESSORS(Int8, int8_t)
ACCESSORS(UInt8, uint8_t)
ACCESSORS(Int16, int16_t)
ACCESSORS(UInt16, uint16_t)
ACCESSORS(Int32, int32_t)
ACCESSORS(UInt32, uint32_t)
ACCESSORS(Int64, int64_t)
ACCESSORS(UInt64, uint64_t)
ACCESSORS(Boolean, bool)

EXPORT Status fmi3SetString(Fmu *fmu, const unsigned *references, size_t count, char **values,
                            size_t valueCount) {
  REQUIRE(fmu, count == 1 && valueCount == 1);
  return setText(fmu, references[0], values[0]);
}

EXPORT Status fmi3GetString(Fmu *fmu, const unsigned *references, size_t count, char **values,
                            size_t valueCount) {
  REQUIRE(fmu, count == 1 && valueCount == 1);
  values[0] = fmu->now.text;
  return beforeGet(fmu, references[0], "String");
}

EXPORT Status fmi3SetDebugLogging(Fmu *fmu, bool isOn, size_t count, char **categories) {
  fmu->isLogging = isOn && (count == 0 || strcmp(categories[0], "logAll") == 0);
  return OK;
}

EXPORT Status fmi3DoStep(Fmu *fmu, double time, double size, bool isFinal, bool *needsEvent,
                         bool *wantsToEnd, bool *returnedEarly, double *reached) {
  TRY(doStep(fmu, time, size));
  *needsEvent = *returnedEarly = false;
  *wantsToEnd = fmu->now.wantsToEnd;
  *reached = fmu->now.time;
  return OK;
}

EXPORT Status fmi3UpdateDiscreteStates(Fmu *fmu, bool *needsAnotherRound, bool *wantsToEnd,
                                       bool *nominalsChanged, bool *statesChanged,
                                       bool *hasNextEvent, double *nextEvent) {
  TRY(updateDiscreteStates(fmu));
  *needsAnotherRound = *nominalsChanged = false;
  *statesChanged = true;
  *wantsToEnd = fmu->now.wantsToEnd;
  *hasNextEvent = isfinite(fmu->now.nextEvent);
  *nextEvent = fmu->now.nextEvent;
  return OK;
}

#define COUNT(Name, vector)                                                                        \
  EXPORT Status fmi3GetNumberOf##Name(Fmu *fmu, size_t *count) {                                   \
    *count = indicesOf(fmu, vector, (int[MOST_VALUES]){0});                                        \
    return OK;                                                                                     \
  }

COUNT(ContinuousStates, STATES)
COUNT(EventIndicators, INDICATORS)

#define VECTOR(Name, call)                                                                         \
  EXPORT Status fmi3##Name(Fmu *fmu, double *values, size_t count) { return call; }

VECTOR(SetContinuousStates, setStates(fmu, values, count))
VECTOR(GetContinuousStates, getVector(fmu, STATES, values, count))
VECTOR(GetContinuousStateDerivatives, getVector(fmu, DERIVATIVES, values, count))
VECTOR(GetEventIndicators, getVector(fmu, INDICATORS, values, count))
VECTOR(GetNominalsOfContinuousStates, getNominals(fmu, values, count))
