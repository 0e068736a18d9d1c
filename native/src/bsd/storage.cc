#include "storage.h"

#include "posix/calls.h"

namespace surewrite {

void Advise(int, AccessPattern) { throw SystemError{ENOTSUP, "posix_fadvise"}; }

void Preallocate(int, int64_t, int64_t, bool) { throw SystemError{ENOTSUP, "fallocate"}; }

void RenameExclusive(const std::string&, const std::string&) {
  throw SystemError{ENOTSUP, "rename"};
}

// sync() may return before the data is written, so it would promise too much.
void SyncVolume(const std::string&) { throw SystemError{ENOTSUP, "syncfs"}; }

}  // namespace surewrite
