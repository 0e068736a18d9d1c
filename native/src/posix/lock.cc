#include "lock.h"

#include <sys/file.h>

#include "posix/calls.h"

namespace surewrite {

bool TryLock(int fd, bool shared) {
  if (flock(fd, (shared ? LOCK_SH : LOCK_EX) | LOCK_NB) == 0) return true;
  if (errno == EWOULDBLOCK) return false;
  throw LastError("flock");
}

void Unlock(int fd) { Check(flock(fd, LOCK_UN), "flock"); }

}  // namespace surewrite
