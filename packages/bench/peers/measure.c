// Usage: measure COMMAND [ARGUMENT...]
// Runs a command and writes what it cost to descriptor 3, as JSON. Node cannot ask the kernel for a
// child's usage, and time(1) rounds to 10 ms.
#define _DEFAULT_SOURCE
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { REPORT = 3, CANNOT_RUN = 127, SIGNALLED = 128 };

#ifdef __APPLE__
#define BYTES_PER_RSS_UNIT 1.0
#else
#define BYTES_PER_RSS_UNIT 1024.0
#endif

static double wall_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

static double seconds_of(struct timeval time) { return time.tv_sec + 1e-6 * time.tv_usec; }

int main(int argc, char **argv) {
  if (argc < 2) return CANNOT_RUN;
  const double start = wall_seconds();
  const pid_t child = fork();
  if (child == 0) {
    close(REPORT);
    execvp(argv[1], argv + 1);
    perror(argv[1]);
    _exit(CANNOT_RUN);
  }

  int status;
  struct rusage usage;
  if (child < 0 || wait4(child, &status, 0, &usage) < 0) {
    perror("measure");
    return CANNOT_RUN;
  }
  dprintf(REPORT, "{\"cpuSeconds\":%.6f,\"wallSeconds\":%.6f,\"peakBytes\":%.0f}",
          seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime), wall_seconds() - start,
          usage.ru_maxrss * BYTES_PER_RSS_UNIT);
  return WIFEXITED(status) ? WEXITSTATUS(status) : SIGNALLED + WTERMSIG(status);
}
