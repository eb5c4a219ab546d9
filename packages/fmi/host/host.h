/* What the parts of the FMU host share. src/native/call-list.ts writes the other side of it. */
#ifndef HOST_H
#define HOST_H
#define _GNU_SOURCE
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

enum { OK, WARNING, DISCARD, ERROR };

#define LONGEST_MESSAGE 4096

/* The beginning of a list's data. The values that its calls point to follow. */
typedef struct {
  int32_t callNumbers, dataBytes;
  /* Messages of a lower status are dropped. */
  int32_t leastLogStatus;
  /* The worst status of the list, and where in it the last call that was made stands. */
  int32_t status, lastCall;
  /* What the FMU has done that no snapshot can undo, as bits. */
  int32_t sideEffects;
  /* A call that sets this ends the list. */
  int32_t halt, unused;
  /* Of the last call that returns something other than a status. */
  intptr_t result;
} Header;

typedef void (*Listener)(int status, const char *message);

/* calls.c */
EXPORT void couplet_run(const double *calls, Header *header);

/* log.c */
EXPORT void couplet_listen(Listener listener);
void setLeastLogStatus(int status);
void report(int status, const char *message);
void reportQueued(void);

#ifdef __linux__
/* An FMU's own process reads lists from one descriptor, and answers on the other. */
enum { REQUESTS = 3, REPLIES = 4 };

/* What that process writes first. */
typedef struct {
  int64_t data, findFunction;
} Greeting;

/* It answers a list with any number of messages, and then with the list's data. */
typedef struct {
  /* The message's status, or -1 for the data. */
  int32_t status, bytes;
} Reply;

/* pipe.c */
typedef struct {
  int descriptor;
  size_t start, end;
  char buffer[16384];
} Reader;
void openReader(Reader *reader, int descriptor);
bool readBytes(Reader *reader, void *bytes, size_t count);
bool writeAll(int descriptor, const void *parts[], const size_t sizes[], int count);

/* heap.c */
void *reserveAddresses(size_t bytes);
void heapExtent(char **start, size_t *bytes);

/* side-effects.c */
enum { THREAD = 1, FILE_WRITTEN = 2, FILE_OPEN = 4, SOCKET = 8, PROGRAM = 16, MAPPING = 32 };
enum { LIBRARY = 64, TOO_LARGE = 128 };
extern int sideEffects;
void lookForSideEffects(void);

/* snapshot.c */
bool hasLoadedSinceSnapshot(void);
#endif

#endif
