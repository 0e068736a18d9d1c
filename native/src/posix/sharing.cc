#include "sharing.h"

#include <sys/file.h>

#include "posix/calls.h"

namespace surewrite {

bool TryLock(int fd) {
  if (flock(fd, LOCK_EX | LOCK_NB) == 0) return true;
  if (errno == EWOULDBLOCK) return false;
  throw LastError("flock");
}

std::vector<Holder> ListHolders(const std::string&) { throw SystemError{ENOTSUP, "RmGetList"}; }

}  // namespace surewrite
