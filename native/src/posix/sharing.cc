#include "sharing.h"

#include "posix/calls.h"

namespace surewrite {

std::vector<Holder> ListHolders(const std::string&) { throw SystemError{ENOTSUP, "RmGetList"}; }

}  // namespace surewrite
