#pragma once

#include <unistd.h>

#include <cerrno>

#include "system_error.h"

namespace surewrite {

// Passes on the result of a call that fails with -1 and errno.
template <typename Result>
Result Check(Result result, const char* syscall) {
  if (result == -1) throw LastError(syscall);
  return result;
}

// Closes a descriptor at the end of its scope.
class Descriptor {
 public:
  explicit Descriptor(int fd) : fd_(fd) {}
  ~Descriptor() {
    if (fd_ >= 0) close(fd_);
  }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;

  int get() const { return fd_; }

 private:
  int fd_;
};

}  // namespace surewrite
