/* The types and functions that FMI 3.0 names. No function gets a prefix. */
#ifndef fmi3Functions_h
#define fmi3Functions_h
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#ifdef __cplusplus
extern "C" {
#endif

#define fmi3Version "3.0"
#define fmi3True true
#define fmi3False false
#define fmi3ClockActive true
#define fmi3ClockInactive false
#define fmi3FullName(name) name
#undef FMI3_Export
#define FMI3_Export

typedef void *fmi3Instance, *fmi3InstanceEnvironment, *fmi3FMUState;
typedef float fmi3Float32;
typedef double fmi3Float64;
typedef int8_t fmi3Int8;
typedef int16_t fmi3Int16;
typedef int32_t fmi3Int32;
typedef int64_t fmi3Int64;
typedef uint8_t fmi3UInt8, fmi3Byte;
typedef uint16_t fmi3UInt16;
typedef uint32_t fmi3UInt32, fmi3ValueReference;
typedef uint64_t fmi3UInt64;
typedef bool fmi3Boolean, fmi3Clock;
typedef char fmi3Char;
typedef const char *fmi3String;
typedef const uint8_t *fmi3Binary;

typedef enum { fmi3OK, fmi3Warning, fmi3Discard, fmi3Error, fmi3Fatal } fmi3Status;
typedef enum { fmi3Independent, fmi3Constant, fmi3Fixed, fmi3Tunable, fmi3Discrete, fmi3Dependent } fmi3DependencyKind;
typedef enum { fmi3IntervalNotYetKnown, fmi3IntervalUnchanged, fmi3IntervalChanged } fmi3IntervalQualifier;

typedef void (*fmi3LogMessageCallback)(void *, fmi3Status, fmi3String, fmi3String);
typedef void (*fmi3ClockUpdateCallback)(void *);
typedef void (*fmi3IntermediateUpdateCallback)(void *, double, bool, bool, bool, bool, bool *, double *);
typedef void (*fmi3LockPreemptionCallback)(void);
typedef void (*fmi3UnlockPreemptionCallback)(void);

#define DECLARE_(Result, Name, ...)                                                                \
  typedef Result fmi3##Name##TYPE(__VA_ARGS__);                                                    \
  fmi3##Name##TYPE fmi3##Name;
#define CALL_(Name, ...) DECLARE_(fmi3Status, Name, void *, ##__VA_ARGS__)
#define IDENTITY_ fmi3String, fmi3String, fmi3String, bool, bool
#define REFERENCES_ const uint32_t *, size_t
#define TYPE_(Name)                                                                                \
  CALL_(Get##Name, REFERENCES_, fmi3##Name *, size_t)                                              \
  CALL_(Set##Name, REFERENCES_, const fmi3##Name *, size_t)

DECLARE_(const char *, GetVersion, void)
DECLARE_(void *, InstantiateModelExchange, IDENTITY_, void *, fmi3LogMessageCallback)
DECLARE_(void *, InstantiateCoSimulation, IDENTITY_, bool, bool, REFERENCES_, void *,
         fmi3LogMessageCallback, fmi3IntermediateUpdateCallback)
DECLARE_(void, FreeInstance, void *)
TYPE_(Float32) TYPE_(Float64) TYPE_(Boolean) TYPE_(String)
TYPE_(Int8) TYPE_(Int16) TYPE_(Int32) TYPE_(Int64)
TYPE_(UInt8) TYPE_(UInt16) TYPE_(UInt32) TYPE_(UInt64)
CALL_(SetDebugLogging, bool, size_t, const fmi3String *)
CALL_(EnterConfigurationMode) CALL_(ExitConfigurationMode)
CALL_(EnterInitializationMode, bool, double, double, bool, double)
CALL_(ExitInitializationMode) CALL_(Terminate) CALL_(Reset)
CALL_(GetFMUState, void **) CALL_(SetFMUState, void *) CALL_(FreeFMUState, void **)

CALL_(EnterEventMode) CALL_(EnterContinuousTimeMode) CALL_(SetTime, double)
CALL_(UpdateDiscreteStates, bool *, bool *, bool *, bool *, bool *, double *)
CALL_(CompletedIntegratorStep, bool, bool *, bool *)
CALL_(SetContinuousStates, const double *, size_t)
CALL_(GetContinuousStates, double *, size_t)
CALL_(GetNominalsOfContinuousStates, double *, size_t)
CALL_(GetContinuousStateDerivatives, double *, size_t)
CALL_(GetEventIndicators, double *, size_t)
CALL_(GetNumberOfContinuousStates, size_t *)
CALL_(GetNumberOfEventIndicators, size_t *)

CALL_(EnterStepMode)
CALL_(DoStep, double, double, bool, bool *, bool *, bool *, double *)

#undef DECLARE_
#undef CALL_
#undef IDENTITY_
#undef REFERENCES_
#undef TYPE_

#ifdef __cplusplus
}
#endif
#endif
