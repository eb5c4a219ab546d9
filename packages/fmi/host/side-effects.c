/* Notices what an FMU does outside its memory. It prevents nothing. */
#undef _FORTIFY_SOURCE
#undef _FILE_OFFSET_BITS
#include "host.h"
#include <dlfcn.h>
#include <linux/fcntl.h>
#include <poll.h>
#include <string.h>

/* A new descriptor gets the lowest number that is free. */
#define WATCHED_DESCRIPTORS 16
#define WRITABLE 2

int sideEffects;

void lookForSideEffects(void) {
  struct pollfd descriptors[WATCHED_DESCRIPTORS];
  for (int i = 0; i < WATCHED_DESCRIPTORS; i++) descriptors[i] = (struct pollfd){REPLIES + 1 + i};
  poll(descriptors, WATCHED_DESCRIPTORS, 0);
  for (int i = 0; i < WATCHED_DESCRIPTORS; i++) {
    if (!(descriptors[i].revents & POLLNVAL)) sideEffects |= FILE_OPEN;
  }
  if (hasLoadedSinceSnapshot()) sideEffects |= LIBRARY;
}

typedef intptr_t Word;
typedef Word (*Function)(Word, Word, Word, Word, Word, Word);

/* Stands in for a function of the C library, all of whose arguments are integers or pointers. */
#define WATCH(name, effect, condition)                                                             \
  EXPORT Word watch_##name(Word a, Word b, Word c, Word d, Word e, Word f) __asm__(#name);         \
  Word watch_##name(Word a, Word b, Word c, Word d, Word e, Word f) {                              \
    static Function real;                                                                          \
    if (!real) real = (Function)dlsym(RTLD_NEXT, #name);                                           \
    Word result = real(a, b, c, d, e, f);                                                          \
    if (condition) sideEffects |= effect;                                                          \
    return result;                                                                                 \
  }

/* The same, with its twin for large files. */
#define WATCH_BOTH(name, effect, condition)                                                        \
  WATCH(name, effect, condition)                                                                   \
  WATCH(name##64, effect, condition)

static bool isFile(Word path) {
  const char *name = (const char *)path;
  return !name || (strcmp(name, "/dev/null") != 0 && strncmp(name, "/dev/std", 8) != 0);
}

static bool opensToWrite(Word descriptor, Word path, Word flags) {
  return (int)descriptor >= 0 && (flags & (O_WRONLY | O_RDWR | O_CREAT)) && isFile(path);
}

WATCH_BOTH(fopen, FILE_WRITTEN, result && strpbrk((char *)b, "wa+") && isFile(a))
WATCH_BOTH(freopen, FILE_WRITTEN, result && strpbrk((char *)b, "wa+") && isFile(a))
WATCH_BOTH(open, FILE_WRITTEN, opensToWrite(result, a, b))
WATCH_BOTH(openat, FILE_WRITTEN, opensToWrite(result, b, c))
WATCH(__open_2, FILE_WRITTEN, opensToWrite(result, a, b))
WATCH(__open64_2, FILE_WRITTEN, opensToWrite(result, a, b))
WATCH_BOTH(creat, FILE_WRITTEN, (int)result >= 0)
WATCH_BOTH(mkstemp, FILE_WRITTEN, (int)result >= 0)
WATCH_BOTH(tmpfile, FILE_WRITTEN, result)
WATCH(rename, FILE_WRITTEN, (int)result == 0)
WATCH(remove, FILE_WRITTEN, (int)result == 0)
WATCH(unlink, FILE_WRITTEN, (int)result == 0)
WATCH_BOTH(mmap, MAPPING, result != -1 && (c & WRITABLE))
WATCH(mprotect, MAPPING, (int)result == 0 && (c & WRITABLE))
WATCH(shmat, MAPPING, result != -1)
WATCH(sbrk, MAPPING, a != 0)
WATCH(pthread_create, THREAD, true)
WATCH(thrd_create, THREAD, true)
WATCH(socket, SOCKET, (int)result >= 0)
WATCH(socketpair, SOCKET, (int)result == 0)
WATCH(fork, PROGRAM, true)
WATCH(system, PROGRAM, true)
WATCH(popen, PROGRAM, true)
WATCH(posix_spawn, PROGRAM, true)
WATCH(posix_spawnp, PROGRAM, true)
