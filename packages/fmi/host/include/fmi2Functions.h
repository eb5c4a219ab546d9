/* The types and functions that FMI 2.0 names. No function gets a prefix. */
#ifndef fmi2Functions_h
#define fmi2Functions_h
#include <stdlib.h>

#ifdef __cplusplus
extern "C" {
#endif

#define fmi2Version "2.0"
#define fmi2TypesPlatform "default"
#define fmi2True 1
#define fmi2False 0
#define fmi2FullName(name) name
#undef FMI2_Export
#define FMI2_Export

typedef void *fmi2Component, *fmi2ComponentEnvironment, *fmi2FMUstate;
typedef unsigned fmi2ValueReference;
typedef double fmi2Real;
typedef int fmi2Integer, fmi2Boolean;
typedef char fmi2Char, fmi2Byte;
typedef const char *fmi2String;

typedef enum { fmi2OK, fmi2Warning, fmi2Discard, fmi2Error, fmi2Fatal, fmi2Pending } fmi2Status;
typedef enum { fmi2ModelExchange, fmi2CoSimulation } fmi2Type;
typedef enum { fmi2DoStepStatus, fmi2PendingStatus, fmi2LastSuccessfulTime, fmi2Terminated } fmi2StatusKind;

typedef void (*fmi2CallbackLogger)(void *, fmi2String, fmi2Status, fmi2String, fmi2String, ...);
typedef void *(*fmi2CallbackAllocateMemory)(size_t, size_t);
typedef void (*fmi2CallbackFreeMemory)(void *);
typedef void (*fmi2StepFinished)(void *, fmi2Status);

typedef struct {
  fmi2CallbackLogger logger;
  fmi2CallbackAllocateMemory allocateMemory;
  fmi2CallbackFreeMemory freeMemory;
  fmi2StepFinished stepFinished;
  void *componentEnvironment;
} fmi2CallbackFunctions;

typedef struct {
  int newDiscreteStatesNeeded, terminateSimulation, nominalsOfContinuousStatesChanged;
  int valuesOfContinuousStatesChanged, nextEventTimeDefined;
  double nextEventTime;
} fmi2EventInfo;

#define DECLARE_(Result, Name, ...)                                                                \
  typedef Result fmi2##Name##TYPE(__VA_ARGS__);                                                    \
  fmi2##Name##TYPE fmi2##Name;
#define CALL_(Name, ...) DECLARE_(fmi2Status, Name, void *, ##__VA_ARGS__)
#define REFERENCES_ const unsigned *, size_t
#define TYPE_(Name)                                                                                \
  CALL_(Get##Name, REFERENCES_, fmi2##Name *)                                                      \
  CALL_(Set##Name, REFERENCES_, const fmi2##Name *)                                                \
  CALL_(Get##Name##Status, fmi2StatusKind, fmi2##Name *)

DECLARE_(const char *, GetTypesPlatform, void)
DECLARE_(const char *, GetVersion, void)
DECLARE_(void *, Instantiate, fmi2String, fmi2Type, fmi2String, fmi2String,
         const fmi2CallbackFunctions *, int, int)
DECLARE_(void, FreeInstance, void *)
TYPE_(Real) TYPE_(Integer) TYPE_(Boolean) TYPE_(String)
CALL_(SetDebugLogging, int, size_t, const fmi2String *)
CALL_(SetupExperiment, int, double, double, int, double)
CALL_(EnterInitializationMode) CALL_(ExitInitializationMode) CALL_(Terminate) CALL_(Reset)
CALL_(GetFMUstate, void **) CALL_(SetFMUstate, void *) CALL_(FreeFMUstate, void **)
CALL_(SerializedFMUstateSize, void *, size_t *)
CALL_(SerializeFMUstate, void *, char *, size_t)
CALL_(DeSerializeFMUstate, const char *, size_t, void **)
CALL_(GetDirectionalDerivative, REFERENCES_, REFERENCES_, const double *, double *)

CALL_(EnterEventMode) CALL_(EnterContinuousTimeMode) CALL_(SetTime, double)
CALL_(NewDiscreteStates, fmi2EventInfo *)
CALL_(CompletedIntegratorStep, int, int *, int *)
CALL_(SetContinuousStates, const double *, size_t)
CALL_(GetContinuousStates, double *, size_t)
CALL_(GetNominalsOfContinuousStates, double *, size_t)
CALL_(GetDerivatives, double *, size_t)
CALL_(GetEventIndicators, double *, size_t)

CALL_(DoStep, double, double, int) CALL_(CancelStep)
CALL_(GetStatus, fmi2StatusKind, fmi2Status *)
CALL_(SetRealInputDerivatives, REFERENCES_, const int *, const double *)
CALL_(GetRealOutputDerivatives, REFERENCES_, const int *, double *)

#undef DECLARE_
#undef CALL_
#undef REFERENCES_
#undef TYPE_

#ifdef __cplusplus
}
#endif
#endif
