// macOS and the BSDs have no leases.
#include "sharing.h"

#include "posix/calls.h"

namespace surewrite {

bool HasWriter(int) { throw SystemError{ENOTSUP, "fcntl"}; }

bool HasOtherOpener(int) { throw SystemError{ENOTSUP, "fcntl"}; }

}  // namespace surewrite
