#include "temporary.h"

#include "posix/calls.h"

namespace surewrite {

bool TemporaryFile::IsLike(const std::string&) const { return false; }

void TemporaryFile::Fill(const std::string&) { throw SystemError{ENOTSUP, "write"}; }

}  // namespace surewrite
