/* Runs a list of calls. It knows the shapes of FMI's functions, and nothing of their meaning. */
#include "host.h"

typedef intptr_t Word;
typedef void (*Function)(void);

/* Integers and pointers pass alike, and a C function ignores arguments that it does not declare. */
enum { WORDS, TIME, STEP, EXPERIMENT, RESULT, STATUSLESS, PAIR };
typedef int (*Words)(Word, Word, Word, Word, Word, Word, Word, Word);
typedef int (*Time)(Word, double);
typedef int (*Step)(Word, double, double, Word, Word, Word, Word, Word);
typedef int (*Experiment)(Word, Word, double, double, Word, double);
typedef Word (*Result)(Word, Word, Word, Word, Word, Word, Word, Word, Word, Word, Word, Word);

/* A call is its shape, its function and its arguments. */
enum { CALL_NUMBERS = 2 + 8, RESULT_CALL_NUMBERS = 2 + 12 };

/* A negative number stands for the word that is stored at its absolute value. */
static inline Word wordOf(double number) {
  int64_t whole = (int64_t)number;
  return whole < 0 ? *(Word *)(uintptr_t)-whole : (Word)whole;
}

#define W(i) wordOf(arguments[i])

static int makeCall(int shape, Function function, const double *arguments, Header *header) {
  switch (shape) {
  case WORDS:
    return ((Words)function)(W(0), W(1), W(2), W(3), W(4), W(5), W(6), W(7));
  case TIME:
    return ((Time)function)(W(0), arguments[1]);
  case STEP:
    return ((Step)function)(W(0), arguments[1], arguments[2], W(3), W(4), W(5), W(6), W(7));
  case EXPERIMENT:
    return ((Experiment)function)(W(0), W(1), arguments[2], arguments[3], W(4), arguments[5]);
  case PAIR:
    return ((int (*)(Word, Word))function)(W(0), W(1));
  case STATUSLESS:
    ((void (*)(Word, Word, Word))function)(W(0), W(1), W(2));
    return OK;
  default:
    header->result = ((Result)function)(W(0), W(1), W(2), W(3), W(4), W(5), W(6), W(7), W(8), W(9),
                                        W(10), W(11));
    return OK;
  }
}

EXPORT void couplet_run(const double *calls, Header *header) {
  setLeastLogStatus(header->leastLogStatus);
  header->status = OK;
  header->halt = 0;
  for (int at = 0; at < header->callNumbers && header->status <= WARNING && !header->halt;) {
    int shape = (int)calls[at];
    header->lastCall = at;
    int status = makeCall(shape, (Function)wordOf(calls[at + 1]), calls + at + 2, header);
    if (status < OK) status = ERROR;
    if (status > header->status) header->status = status;
    at += shape == RESULT ? RESULT_CALL_NUMBERS : CALL_NUMBERS;
  }
  reportQueued();
}
