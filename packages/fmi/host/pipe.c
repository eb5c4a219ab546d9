/* Whole reads and writes on a pipe. Each returns false once the other end has gone. */
#include "host.h"
#include <errno.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

void openReader(Reader *reader, int descriptor) {
  reader->descriptor = descriptor;
  reader->start = reader->end = 0;
}

bool readBytes(Reader *reader, void *bytes, size_t count) {
  for (size_t done = 0; done < count;) {
    if (reader->start == reader->end) {
      ssize_t got = read(reader->descriptor, reader->buffer, sizeof reader->buffer);
      if (got < 0 && errno == EINTR) continue;
      if (got <= 0) return false;
      reader->start = 0;
      reader->end = got;
    }
    size_t part = reader->end - reader->start;
    if (part > count - done) part = count - done;
    memcpy((char *)bytes + done, reader->buffer + reader->start, part);
    reader->start += part;
    done += part;
  }
  return true;
}

bool writeAll(int descriptor, const void *parts[], const size_t sizes[], int count) {
  struct iovec all[count], *left = all;
  for (int i = 0; i < count; i++) all[i] = (struct iovec){(void *)parts[i], sizes[i]};
  while (count > 0) {
    ssize_t done = writev(descriptor, left, count);
    if (done < 0 && errno != EINTR) return false;
    if (done < 0) continue;
    for (; count > 0 && (size_t)done >= left->iov_len; left++, count--) done -= left->iov_len;
    if (count > 0) *left = (struct iovec){(char *)left->iov_base + done, left->iov_len - done};
  }
  return true;
}
