#pragma once

#include <sys/uio.h>

#include <vector>

namespace surewrite {

// writev, as if the handle were non-blocking. Fails with ENOTSUP except on a recent Linux.
ssize_t WriteWithoutWaiting(int fd, const std::vector<iovec>& vectors);

}  // namespace surewrite
