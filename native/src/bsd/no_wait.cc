#include "posix/no_wait.h"

#include <cerrno>

namespace surewrite {

ssize_t WriteWithoutWaiting(int, const std::vector<iovec>&) {
  errno = ENOTSUP;
  return -1;
}

}  // namespace surewrite
