// What the C and C++ peers of the sweeps share. Each reads one parameter's values from a file of
// raw doubles, writes the CSV that a Couplet sweep would, and prints its CPU times as JSON.
#ifndef CASES_H
#define CASES_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#ifdef __cplusplus
#include <charconv>
#endif

enum { LONGEST_CELL = 32 };

typedef struct {
  size_t count;
  size_t width; // results of a case
  double *parameters;
  double *results; // case after case
  // What the peer counts of each case: steps or integrations.
  double *work;
} Cases;

static inline void fail(const char *what) {
  perror(what);
  exit(1);
}

static inline double cpu_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

// Fills the memory, so that no page fault falls in the timed loop.
static inline double *allocate(size_t count) {
  double *values = (double *)malloc(count * sizeof(double));
  if (!values) fail("malloc");
  memset(values, 0xff, count * sizeof(double));
  return values;
}

static inline Cases read_cases(const char *path, size_t width) {
  FILE *file = fopen(path, "rb");
  if (!file || fseek(file, 0, SEEK_END) != 0) fail(path);
  const size_t count = (size_t)ftell(file) / sizeof(double);
  const Cases cases = {count, width, allocate(count), allocate(count * width), allocate(count)};
  rewind(file);
  if (fread(cases.parameters, sizeof(double), count, file) != count) fail(path);
  fclose(file);
  return cases;
}

// Appends a comma and a number that reads back the same, by the language's fastest standard means.
static inline char *append_number(char *end, double value) {
  *end++ = ',';
#ifdef __cplusplus
  return std::to_chars(end, end + LONGEST_CELL, value).ptr;
#else
  return end + snprintf(end, LONGEST_CELL, "%.17g", value);
#endif
}

static inline void write_rows(const Cases *cases, const char *header, const char *path) {
  FILE *file = fopen(path, "w");
  char *row = (char *)malloc((cases->width + 3) * LONGEST_CELL);
  if (!file || !row) fail(path);
  fprintf(file, "%s\n", header);
  for (size_t index = 0; index < cases->count; index++) {
    char *end = row + snprintf(row, LONGEST_CELL, "%zu", index);
    end = stpcpy(append_number(end, cases->parameters[index]), ",ok");
    for (size_t column = 0; column < cases->width; column++) {
      end = append_number(end, cases->results[index * cases->width + column]);
    }
    *end++ = '\n';
    fwrite(row, 1, end - row, file);
  }
  free(row);
  if (fclose(file) != 0) fail(path);
}

// Ends a run whose compute loop began at the CPU time `start`.
static inline void finish(const Cases *cases, double start, const char *header, const char *path) {
  const double computed = cpu_seconds();
  write_rows(cases, header, path);
  const double written = cpu_seconds();

  double total = 0, least = cases->work[0], most = cases->work[0];
  for (size_t index = 0; index < cases->count; index++) {
    total += cases->work[index];
    if (cases->work[index] < least) least = cases->work[index];
    if (cases->work[index] > most) most = cases->work[index];
  }
  printf("{\"computeSeconds\":%.9f,\"writeSeconds\":%.9f,", computed - start, written - computed);
  printf("\"work\":{\"mean\":%.17g,\"least\":%.0f,\"most\":%.0f}}\n", total / cases->count, least,
         most);
}

#endif
