#include "runtime.h"

#define LONGEST_MICRO_STEP 1e-3

/* A once-per-process FMU keeps its data in statics, as generated controller code does. */
static Fmu onlyInstance;
static bool isTaken;

/* The instances and saved states that have not been freed. */
int liveBlocks;

Fmu *instantiate(bool isCoSimulation, const char *resources) {
  if (TRAITS.isOncePerProcess && isTaken) return NULL;
  isTaken = true;
  liveBlocks++;
  Fmu *fmu = TRAITS.isOncePerProcess ? &onlyInstance : calloc(1, sizeof *fmu);
  fmu->isCoSimulation = isCoSimulation;
  fmu->now.mode = INSTANTIATED;
  fmu->now.nextEvent = INFINITY;
  snprintf(fmu->resources, sizeof fmu->resources, "%s", resources);
  loadDefaults(fmu);
  return fmu;
}

void loadDefaults(Fmu *fmu) {
  for (int i = 0; i < MOST_VALUES; i++) fmu->now.values[i] = VARIABLES[i].start;
}

void freeInstance(Fmu *fmu) {
  liveBlocks--;
  if (fmu != &onlyInstance) free(fmu);
}

Status changeMode(Fmu *fmu, int from, Mode to) {
  REQUIRE(fmu, fmu->now.mode & from);
  fmu->now.mode = to;
  return OK;
}

Status enterInitialization(Fmu *fmu, double start, double stop) {
  fmu->now.time = fmu->now.earliest = start;
  fmu->stop = stop;
  if (TRAITS.resetsInInitialization) loadDefaults(fmu);
  return changeMode(fmu, INSTANTIATED, INITIALIZATION);
}

Status exitInitialization(Fmu *fmu) {
  TRY(changeMode(fmu, INITIALIZATION, fmu->isCoSimulation ? STEPPING : EVENT));
  fmu->now.hasFreshInputs = false;
  TRY(initializeModel(fmu));
  return computeModel(fmu);
}

Status terminate(Fmu *fmu) { return changeMode(fmu, RUNNING, TERMINATED); }

int lengthOf(const Fmu *fmu, unsigned reference) {
  int sizedBy = VARIABLES[reference].sizedBy;
  return sizedBy < 0 ? 1 : (int)fmu->now.values[sizedBy];
}

static bool hasType(unsigned reference, const char *type) {
  return reference < MOST_VALUES && VARIABLES[reference].type &&
         strcmp(VARIABLES[reference].type, type) == 0;
}

Status beforeGet(Fmu *fmu, unsigned reference, const char *type) {
  REQUIRE(fmu, hasType(reference, type));
  REQUIRE(fmu, fmu->now.mode & (INITIALIZATION | RUNNING));
  if (!fmu->isCoSimulation) return computeModel(fmu);
  REQUIRE(fmu, !(TRAITS.isStrict && fmu->now.hasFreshInputs));
  return TRAITS.isStale ? OK : computeModel(fmu);
}

Status beforeSet(Fmu *fmu, unsigned reference, const char *type) {
  REQUIRE(fmu, hasType(reference, type));
  REQUIRE(fmu, fmu->now.mode & VARIABLES[reference].settable);
  memset(fmu->now.inputDerivatives[reference], 0, sizeof fmu->now.inputDerivatives[reference]);
  fmu->now.hasFreshInputs = true;
  return OK;
}

Status setText(Fmu *fmu, unsigned reference, const char *text) {
  snprintf(fmu->now.text, sizeof fmu->now.text, "%s", text);
  return beforeSet(fmu, reference, "String");
}

Status getState(Fmu *fmu, void **state) {
  REQUIRE(fmu, TRAITS.savesState);
  liveBlocks += !*state;
  if (!*state) *state = malloc(sizeof(State));
  memcpy(*state, &fmu->now, sizeof(State));
  return OK;
}

Status setState(Fmu *fmu, void *state) {
  memcpy(&fmu->now, state, sizeof(State));
  fmu->replays++;
  return OK;
}

Status freeState(Fmu *fmu, void **state) {
  liveBlocks -= !!*state;
  free(*state);
  *state = NULL;
  return OK;
}

size_t indicesOf(const Fmu *fmu, Vector vector, int *indices) {
  size_t count = 0;
  for (int i = 0; i < MOST_VALUES; i++) {
    const Variable *variable = &VARIABLES[i];
    if (!variable->type) continue;
    if (vector == INDICATORS ? !variable->isIndicator : variable->derivative < 0) continue;
    int first = vector == DERIVATIVES ? variable->derivative : i;
    for (int element = 0; element < lengthOf(fmu, i); element++) indices[count++] = first + element;
  }
  return count;
}

Status getVector(Fmu *fmu, Vector vector, double *values, size_t count) {
  int indices[MOST_VALUES];
  REQUIRE(fmu, count == indicesOf(fmu, vector, indices));
  REQUIRE(fmu, fmu->now.mode & RUNNING);
  TRY(computeModel(fmu));
  for (size_t i = 0; i < count; i++) values[i] = fmu->now.values[indices[i]];
  return OK;
}

Status setStates(Fmu *fmu, const double *values, size_t count) {
  int indices[MOST_VALUES];
  REQUIRE(fmu, count == indicesOf(fmu, STATES, indices));
  REQUIRE(fmu, fmu->now.mode & (CONTINUOUS | STEPPING));
  for (size_t i = 0; i < count; i++) fmu->now.values[indices[i]] = values[i];
  return OK;
}

Status getNominals(Fmu *fmu, double *values, size_t count) {
  for (size_t i = 0; i < count; i++) values[i] = 1;
  return OK;
}

Status setTime(Fmu *fmu, double time) {
  REQUIRE(fmu, fmu->now.mode == CONTINUOUS);
  REQUIRE(fmu, time >= fmu->now.earliest && time <= fmu->stop);
  fmu->now.time = time;
  return OK;
}

Status completeStep(Fmu *fmu) {
  REQUIRE(fmu, fmu->now.mode == CONTINUOUS);
  fmu->now.earliest = fmu->now.time;
  return recordModel(fmu);
}

Status updateDiscreteStates(Fmu *fmu) {
  REQUIRE(fmu, fmu->now.mode == EVENT);
  fmu->now.earliest = fmu->now.time;
  TRY(computeModel(fmu));
  return updateModel(fmu);
}

/* Moves the time on, and the inputs along their Taylor polynomials. */
static void advanceInputs(Fmu *fmu, double size) {
  fmu->now.time += size;
  for (int i = 0; TRAITS.inputOrder > 0 && i < MOST_VALUES; i++) {
    double *derivatives = fmu->now.inputDerivatives[i];
    double bend = derivatives[1] / 2 + size * derivatives[2] / 6;
    fmu->now.values[i] += size * (derivatives[0] + size * bend);
    derivatives[0] += size * (derivatives[1] + size * derivatives[2] / 2);
    derivatives[1] += size * derivatives[2];
  }
}

static Status rungeKutta(Fmu *fmu, double size) {
  static const double weights[] = {1. / 6, 1. / 3, 1. / 3, 1. / 6}, reaches[] = {0.5, 0.5, 1, 0};
  int states[MOST_VALUES], rates[MOST_VALUES];
  double start[MOST_VALUES], end[MOST_VALUES], *values = fmu->now.values;
  size_t count = indicesOf(fmu, STATES, states);
  indicesOf(fmu, DERIVATIVES, rates);
  for (size_t i = 0; i < count; i++) start[i] = end[i] = values[states[i]];
  for (int stage = 0; stage < 4; stage++) {
    if (stage % 2 == 1) advanceInputs(fmu, size / 2);
    TRY(computeModel(fmu));
    for (size_t i = 0; i < count; i++) {
      end[i] += size * weights[stage] * values[rates[i]];
      values[states[i]] = start[i] + size * reaches[stage] * values[rates[i]];
    }
  }
  for (size_t i = 0; i < count; i++) {
    values[states[i]] = end[i] + TRAITS.replayNoise * size / LONGEST_MICRO_STEP * sin(fmu->replays);
  }
  return OK;
}

static Status stepOnGrid(Fmu *fmu, double end) {
  while (fmu->now.time < end - 1e-9 * TRAITS.grid) {
    TRY(rungeKutta(fmu, TRAITS.grid));
    TRY(updateModel(fmu));
  }
  return computeModel(fmu);
}

Status doStep(Fmu *fmu, double time, double size) {
  REQUIRE(fmu, fmu->now.mode == STEPPING && !fmu->now.wantsToEnd);
  if (TRAITS.grid > 0) return stepOnGrid(fmu, time + size);
  REQUIRE(fmu, fabs(time - fmu->now.time) <= 1e-15 * fabs(time));
  REQUIRE(fmu, size > 0 && time + size <= fmu->stop);
  fmu->stepStart = time;
  int count = (int)ceil(size / LONGEST_MICRO_STEP - 1e-9);
  if (count < 1) count = 1;
  for (int i = 0; i < count && !fmu->now.wantsToEnd; i++) {
    TRY(rungeKutta(fmu, size / count));
    if (i == count - 1) fmu->now.time = time + size;
    TRY(updateModel(fmu));
  }
  fmu->now.hasFreshInputs = false;
  return computeModel(fmu);
}
