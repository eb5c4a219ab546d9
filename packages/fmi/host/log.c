/* The loggers that FMUs call. They are in C, since an FMU may call them from a thread of its own. */
#include "host.h"
#include <ctype.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MOST_QUEUED 64

/* Only threads that run lists have a listener. */
static _Thread_local Listener listener;
static _Thread_local int leastStatus;

/* The messages of other threads wait here for the end of a list. */
typedef struct {
  int status;
  char text[LONGEST_MESSAGE];
} Message;
static Message queue[MOST_QUEUED];
static atomic_int queued;
static atomic_flag isLocked = ATOMIC_FLAG_INIT;

EXPORT void couplet_listen(Listener own) { listener = own; }

void setLeastLogStatus(int status) { leastStatus = status; }

void report(int status, const char *message) {
  if (!message || status < leastStatus) return;
  if (listener) {
    listener(status, message);
    return;
  }
  while (atomic_flag_test_and_set(&isLocked)) {}
  /* When the queue is full, only a more urgent message replaces the last. */
  if (queued == MOST_QUEUED && status > queue[queued - 1].status) queued--;
  if (queued < MOST_QUEUED) {
    queue[queued].status = status;
    snprintf(queue[queued].text, LONGEST_MESSAGE, "%s", message);
    queued++;
  }
  atomic_flag_clear(&isLocked);
}

void reportQueued(void) {
  if (queued == 0) return;
  while (atomic_flag_test_and_set(&isLocked)) {}
  for (int i = 0; i < queued; i++) report(queue[i].status, queue[i].text);
  queued = 0;
  atomic_flag_clear(&isLocked);
}

/*
 * The length of the conversion at this percent sign, or 0 if it is text. FMUs pass finished
 * messages as formats, with "50% done" or a file URI in them, and "%20s" would read a stray pointer.
 */
static size_t conversionLength(const char *format, const char *sign) {
  const char *word = sign;
  while (word > format && !isspace((unsigned char)word[-1])) word--;
  const char *uri = strstr(word, "file:");
  bool isEscape = isxdigit((unsigned char)sign[1]) && isxdigit((unsigned char)sign[2]);
  if (uri && uri < sign && isEscape) return 0;
  if (sign > format && isdigit((unsigned char)sign[-1]) && sign[1] == ' ') return 0;
  size_t length = 1 + strspn(sign + 1, "-+ #0");
  length += strspn(sign + length, "0123456789.*");
  length += strspn(sign + length, "hlLzjt");
  return sign[length] && strchr("diouxXeEfFgGaAcsp%", sign[length]) ? length + 1 : 0;
}

static void escapeText(const char *format, char *safe, size_t room) {
  size_t used = 0;
  for (const char *at = format; *at;) {
    size_t conversion = *at == '%' ? conversionLength(format, at) : 0;
    size_t length = conversion ? conversion : 1;
    if (used + length + 2 > room) break;
    if (*at == '%' && !conversion) safe[used++] = '%';
    memcpy(safe + used, at, length);
    used += length;
    at += length;
  }
  safe[used] = 0;
}

static void logger2(void *environment, const char *name, int status, const char *category,
                    const char *format, ...) {
  if (!format || status < leastStatus) return;
  char safe[LONGEST_MESSAGE], message[LONGEST_MESSAGE];
  escapeText(format, safe, sizeof safe);
  va_list values;
  va_start(values, format);
  int length = vsnprintf(message, sizeof message, safe, values);
  va_end(values);
  report(status, length < 0 ? format : message);
}

EXPORT void couplet_logger3(void *environment, int status, const char *category, const char *text) {
  report(status, text);
}

/* An fmi2CallbackFunctions. */
EXPORT const void *const couplet_callbacks2[] = {logger2, calloc, free, NULL, NULL};
