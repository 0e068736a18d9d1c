#include "posix/no_wait.h"

#include <cerrno>

namespace surewrite {

ssize_t WriteWithoutWaiting(int fd, const std::vector<iovec>& vectors) {
  ssize_t written = pwritev2(fd, vectors.data(), static_cast<int>(vectors.size()), -1, RWF_NOWAIT);
  // How sandboxes refuse the call or its flag.
  if (written == -1 && (errno == ENOSYS || errno == EPERM || errno == EINVAL)) errno = ENOTSUP;
  return written;
}

}  // namespace surewrite
