/* Saves and restores the heap, and the static and thread-local variables of every library. */
#include "host.h"
#include <link.h>
#include <pthread.h>
#include <string.h>
#include <sys/auxv.h>

#define MOST_REGIONS 512
/* Copying more than this in each step would cost far more than any step saves. */
#define MOST_BYTES ((size_t)256 << 20)
/* The values of the first keys are in the thread's own record, and those of later ones on the heap. */
#define INLINE_KEYS 32

/* The first snapshot is of the library as loaded, and the second of a running instance. */
enum { LOADED, RUNNING, SNAPSHOTS };

typedef struct {
  char *start;
  size_t bytes;
} Region;

typedef struct {
  /* The heap comes last. */
  Region regions[MOST_REGIONS + 1];
  int count;
  unsigned long long loads;
  void *keyValues[INLINE_KEYS];
  char *copy;
} Snapshot;

static Snapshot snapshots[SNAPSHOTS];
static bool isRunningSaved;

extern void *__tls_get_addr(size_t moduleAndOffset[2]);

static int readLoads(struct dl_phdr_info *library, size_t size, void *loads) {
  *(unsigned long long *)loads = library->dlpi_adds + library->dlpi_subs;
  return 1;
}

/* It changes whenever a library is loaded or unloaded, which the loader cannot be made to forget. */
static unsigned long long countLoads(void) {
  unsigned long long loads;
  dl_iterate_phdr(readLoads, &loads);
  return loads;
}

bool hasLoadedSinceSnapshot(void) {
  return isRunningSaved && snapshots[RUNNING].loads != countLoads();
}

static void addRegion(Snapshot *snapshot, uintptr_t start, uintptr_t end) {
  if (end <= start) return;
  if (snapshot->count == MOST_REGIONS) sideEffects |= TOO_LARGE;
  else snapshot->regions[snapshot->count++] = (Region){(char *)start, end - start};
}

static int addRegionsOf(struct dl_phdr_info *library, size_t size, void *snapshot) {
  bool isHost = library->dlpi_name[0] == 0, isLoader = library->dlpi_addr == getauxval(AT_BASE);
  if (isHost || isLoader) return 0;
  const ElfW(Phdr) *segments = library->dlpi_phdr;
  uintptr_t readOnlyEnd = 0;
  for (int i = 0; i < library->dlpi_phnum; i++) {
    if (segments[i].p_type != PT_GNU_RELRO) continue;
    readOnlyEnd = library->dlpi_addr + segments[i].p_vaddr + segments[i].p_memsz;
  }
  for (int i = 0; i < library->dlpi_phnum; i++) {
    uintptr_t start = library->dlpi_addr + segments[i].p_vaddr, end = start + segments[i].p_memsz;
    if (segments[i].p_type == PT_LOAD && (segments[i].p_flags & PF_W)) {
      addRegion(snapshot, start > readOnlyEnd ? start : readOnlyEnd, end);
    } else if (segments[i].p_type == PT_TLS && segments[i].p_memsz > 0) {
      /* This also allocates them now, and not later on a part of the heap that is undone. */
      start = (uintptr_t)__tls_get_addr((size_t[]){library->dlpi_tls_modid, 0});
      addRegion(snapshot, start, start + segments[i].p_memsz);
    }
  }
  return 0;
}

EXPORT int couplet_save(int which) {
  Snapshot *snapshot = &snapshots[which];
  if (snapshot->loads != countLoads()) {
    snapshot->count = 0;
    dl_iterate_phdr(addRegionsOf, snapshot);
    snapshot->loads = countLoads();
  }
  Region *heap = &snapshot->regions[snapshot->count];
  heapExtent(&heap->start, &heap->bytes);
  size_t bytes = 0;
  for (int i = 0; i <= snapshot->count; i++) bytes += snapshot->regions[i].bytes;
  if (!snapshot->copy) snapshot->copy = reserveAddresses(MOST_BYTES);
  if (!snapshot->copy || bytes > MOST_BYTES) sideEffects |= TOO_LARGE;
  if (sideEffects) return OK;

  char *copy = snapshot->copy;
  for (Region *region = snapshot->regions; region <= heap; region++) {
    copy = mempcpy(copy, region->start, region->bytes);
  }
  for (int key = 0; key < INLINE_KEYS; key++) snapshot->keyValues[key] = pthread_getspecific(key);
  isRunningSaved = which == RUNNING;
  return OK;
}

/* Does nothing where the snapshot no longer fits the process. The list's header then says why. */
EXPORT int couplet_restore(int which) {
  Snapshot *snapshot = &snapshots[which];
  if (snapshot->loads != countLoads()) sideEffects |= LIBRARY;
  if (sideEffects) return OK;
  for (int key = 0; key < INLINE_KEYS; key++) {
    if (pthread_getspecific(key)) pthread_setspecific(key, NULL);
  }
  const char *copy = snapshot->copy;
  for (int i = 0; i <= snapshot->count; i++) {
    memcpy(snapshot->regions[i].start, copy, snapshot->regions[i].bytes);
    copy += snapshot->regions[i].bytes;
  }
  for (int key = 0; key < INLINE_KEYS; key++) {
    if (snapshot->keyValues[key]) pthread_setspecific(key, snapshot->keyValues[key]);
  }
  isRunningSaved = which == RUNNING;
  return OK;
}
