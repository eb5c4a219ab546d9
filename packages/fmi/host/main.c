/* The process that holds one FMU, so that all of its memory can be saved and restored. */
#include "host.h"
#include <dirent.h>
#include <dlfcn.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#ifndef __GLIBC__
#error "snapshots need the GNU C library"
#endif

/* A header counts in 32 bits. Only the pages that are used take memory. */
#define MOST_LIST_BYTES ((size_t)1 << 31)

static void *library;

/* Many FMUs count on libraries that they do not name, since most importers have them loaded. */
EXPORT int couplet_load(const char *path) {
  dlopen("libm.so.6", RTLD_LAZY | RTLD_GLOBAL);
  library = dlopen(path, RTLD_NOW);
  if (!library) {
    dlopen("libstdc++.so.6", RTLD_LAZY | RTLD_GLOBAL);
    library = dlopen(path, RTLD_LAZY);
  }
  if (!library) report(ERROR, dlerror());
  return library ? OK : ERROR;
}

static void *findFunction(const char *name) {
  void *function = library ? dlsym(library, name) : NULL;
  return function ? function : dlsym(RTLD_DEFAULT, name);
}

static void reply(int status, const void *bytes, size_t count) {
  Reply head = {status, (int32_t)count};
  if (!writeAll(REPLIES, (const void *[]){&head, bytes}, (size_t[]){sizeof head, count}, 2)) _exit(0);
}

static void sendMessage(int status, const char *text) {
  reply(status, text, strnlen(text, LONGEST_MESSAGE - 1));
}

/* Any other descriptor that is open later is then the FMU's. */
static void closeInherited(void) {
  DIR *folder = opendir("/proc/self/fd");
  if (!folder) return;
  for (struct dirent *entry; (entry = readdir(folder));) {
    int descriptor = atoi(entry->d_name);
    if (descriptor > REPLIES && descriptor != dirfd(folder)) close(descriptor);
  }
  closedir(folder);
}

int main(void) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  /* Ctrl-C is for the parent, to which it must not look like a crash. */
  signal(SIGINT, SIG_IGN);
  /* A snapshot would bring back text that has been printed since. */
  setvbuf(stdout, NULL, _IONBF, 0);
  closeInherited();
  couplet_listen(sendMessage);

  Header *header = reserveAddresses(MOST_LIST_BYTES);
  if (!header) return 1;
  Greeting greeting = {(intptr_t)header, (intptr_t)findFunction};
  writeAll(REPLIES, (const void *[]){&greeting}, (size_t[]){sizeof greeting}, 1);

  static Reader reader;
  openReader(&reader, REQUESTS);
  while (readBytes(&reader, header, sizeof *header)) {
    size_t dataBytes = header->dataBytes;
    size_t rest = dataBytes - sizeof *header + header->callNumbers * sizeof(double);
    if (!readBytes(&reader, header + 1, rest)) break;
    couplet_run((double *)((char *)header + dataBytes), header);
    lookForSideEffects();
    header->sideEffects = sideEffects;
    reply(-1, header, dataBytes);
  }
  _exit(0);
}
