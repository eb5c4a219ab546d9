/*
 * malloc and its kin, for every library in the process. The allocator's whole state lies at the
 * start of one arena, so a copy of the arena's used part is a copy of the heap.
 */
#include "host.h"
#include <errno.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define LARGEST_ARENA ((size_t)1 << 36)
#define ALIGNMENT 16
/* There are four sizes of block from one power of 2 to the next. */
#define SIZE_CLASSES (4 * 64)

/* It stands just before the memory that is handed out. */
typedef struct {
  size_t size;
  /* How far an aligned block lies inside the one that holds it. */
  size_t shift;
} Block;

typedef struct {
  _Alignas(ALIGNMENT) size_t used;
  void *freeBlocks[SIZE_CLASSES];
} Arena;

static Arena *arena;
static size_t capacity;
/* Beyond this the arena has never been written. */
static size_t mostUsed;
static atomic_flag isLocked = ATOMIC_FLAG_INIT;

/* A system call, since mmap itself counts as a side effect of the FMU. */
void *reserveAddresses(size_t bytes) {
  int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  void *start = (void *)syscall(SYS_mmap, NULL, bytes, PROT_READ | PROT_WRITE, flags, -1, 0L);
  return start == MAP_FAILED ? NULL : start;
}

void heapExtent(char **start, size_t *bytes) {
  *start = (char *)arena;
  *bytes = arena->used;
}

/* Rounds a size up to that of its class, and gives the class. */
static int classOf(size_t *size) {
  if (*size <= 4 * ALIGNMENT) {
    *size = *size ? (*size + ALIGNMENT - 1) & -ALIGNMENT : ALIGNMENT;
    return *size / ALIGNMENT;
  }
  int power = 63 - __builtin_clzll(*size - 1);
  size_t quarter = (size_t)1 << (power - 2);
  *size = (*size + quarter - 1) & -quarter;
  return 4 * power + *size / quarter - 5;
}

/* New memory is zero, whatever an undone step has left there. */
static void *extend(size_t size) {
  size_t start = arena->used, end = start + sizeof(Block) + size;
  if (end > capacity) return NULL;
  Block *block = (Block *)((char *)arena + start);
  if (start < mostUsed) memset(block, 0, (end < mostUsed ? end : mostUsed) - start);
  if (end > mostUsed) mostUsed = end;
  arena->used = end;
  block->size = size;
  return block + 1;
}

static void *allocate(size_t size, bool isZeroed) {
  if (!arena) {
    for (capacity = LARGEST_ARENA; !(arena = reserveAddresses(capacity)); capacity /= 2) {
      if (capacity < sizeof(Arena)) _exit(1);
    }
    arena->used = sizeof(Arena);
  }
  void *memory = NULL;
  if (size < capacity) {
    while (atomic_flag_test_and_set(&isLocked)) {}
    void **freeBlock = &arena->freeBlocks[classOf(&size)];
    if ((memory = *freeBlock)) {
      *freeBlock = *(void **)memory;
      memset(memory, 0, isZeroed ? size : sizeof(void *));
    } else memory = extend(size);
    atomic_flag_clear(&isLocked);
  }
  if (!memory) errno = ENOMEM;
  return memory;
}

/* The loader makes a few blocks with an allocator of its own. */
static Block *blockOf(void *memory) {
  return arena && (size_t)((char *)memory - (char *)arena) < capacity ? (Block *)memory - 1 : NULL;
}

EXPORT void *malloc(size_t size) { return allocate(size, false); }

EXPORT void *calloc(size_t count, size_t size) {
  size_t bytes;
  return allocate(__builtin_mul_overflow(count, size, &bytes) ? SIZE_MAX : bytes, true);
}

EXPORT void free(void *memory) {
  Block *block = blockOf(memory);
  if (!block) return;
  memory = (char *)memory - block->shift;
  size_t size = blockOf(memory)->size;
  while (atomic_flag_test_and_set(&isLocked)) {}
  void **freeBlock = &arena->freeBlocks[classOf(&size)];
  *(void **)memory = *freeBlock;
  *freeBlock = memory;
  atomic_flag_clear(&isLocked);
}

EXPORT size_t malloc_usable_size(void *memory) { return blockOf(memory) ? blockOf(memory)->size : 0; }

EXPORT void *realloc(void *memory, size_t size) {
  size_t room = malloc_usable_size(memory);
  if (room > 0 && size <= room) return memory;
  void *larger = allocate(size, false);
  if (!larger || !memory) return larger;
  memcpy(larger, memory, room);
  free(memory);
  return larger;
}

EXPORT void *memalign(size_t alignment, size_t size) {
  if (alignment <= ALIGNMENT || size >= LARGEST_ARENA) return allocate(size, false);
  char *outer = allocate(size + alignment, false);
  if (!outer) return NULL;
  size_t shift = alignment - (uintptr_t)outer % alignment;
  *blockOf(outer + shift) = (Block){size, shift};
  return outer + shift;
}

EXPORT int posix_memalign(void **memory, size_t alignment, size_t size) {
  return (*memory = memalign(alignment, size)) ? 0 : ENOMEM;
}

EXPORT void *aligned_alloc(size_t alignment, size_t size) { return memalign(alignment, size); }
EXPORT void *valloc(size_t size) { return memalign(getpagesize(), size); }
EXPORT void *pvalloc(size_t size) { return valloc((size + getpagesize() - 1) & -getpagesize()); }
