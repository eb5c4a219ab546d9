/* Starts an FMU's own process, and has it run lists. Node cannot block on a child's pipes. */
#include "host.h"
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
  Greeting greeting;
  int32_t id, requests, replies;
} Process;

/* Above the descriptors that the child is given, so that none replaces another. */
static int raised(int descriptor) {
  int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, REPLIES + 1);
  close(descriptor);
  return copy;
}

/* Ends the process if it has not ended. Returns its exit status, or its signal negated. */
EXPORT int couplet_end(Process *process) {
  int status = 0;
  close(process->requests);
  close(process->replies);
  if (process->id <= 0) return 0;
  kill(process->id, SIGKILL);
  while (waitpid(process->id, &status, 0) < 0 && errno == EINTR) {}
  return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

/* Returns 0, or an error number. */
EXPORT int couplet_start(const char *program, Process *process) {
  int requests[2], replies[2];
  if (pipe2(requests, O_CLOEXEC) != 0) return errno;
  if (pipe2(replies, O_CLOEXEC) != 0) {
    int error = errno;
    close(requests[0]);
    close(requests[1]);
    return error;
  }
  int input = raised(requests[0]), output = raised(replies[1]);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input, REQUESTS);
  posix_spawn_file_actions_adddup2(&actions, output, REPLIES);
  posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  char *arguments[] = {"couplet-fmu-host", NULL};
  *process = (Process){.requests = requests[1], .replies = replies[0]};
  int error = posix_spawn(&process->id, program, &actions, NULL, arguments, environ);
  posix_spawn_file_actions_destroy(&actions);
  close(input);
  close(output);
  Reader reader;
  openReader(&reader, process->replies);
  if (!error && !readBytes(&reader, &process->greeting, sizeof(Greeting))) error = EPIPE;
  if (error) couplet_end(process);
  return error;
}

/* Runs a list in the process, and passes on what it logs. Returns false if the process has ended. */
EXPORT bool couplet_exchange(Process *process, const double *calls, Header *header) {
  size_t dataBytes = header->dataBytes;
  const void *parts[] = {header, calls};
  const size_t sizes[] = {dataBytes, header->callNumbers * sizeof(double)};
  setLeastLogStatus(header->leastLogStatus);
  if (!writeAll(process->requests, parts, sizes, 2)) return false;
  Reader reader;
  openReader(&reader, process->replies);
  for (Reply reply; readBytes(&reader, &reply, sizeof reply);) {
    if (reply.status < 0) return readBytes(&reader, header, dataBytes);
    char message[LONGEST_MESSAGE];
    if ((size_t)reply.bytes >= sizeof message || !readBytes(&reader, message, reply.bytes)) break;
    message[reply.bytes] = 0;
    report(reply.status, message);
  }
  return false;
}
