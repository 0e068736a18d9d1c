#include "temporary.h"

#include "win32/calls.h"

namespace surewrite {

// Node's descriptors are its own C runtime's, so only Node can open a file for Node.
TemporaryFile::TemporaryFile(const std::string&) {
  throw SystemError{ERROR_NOT_SUPPORTED, "sigaction"};
}

TemporaryFile::~TemporaryFile() = default;

int TemporaryFile::Create(int) { return fd_; }

void TemporaryFile::Close() {}

bool TemporaryFile::IsLike(const std::string&) const { return false; }

void TemporaryFile::Fill(const std::string&) { throw SystemError{ERROR_NOT_SUPPORTED, "write"}; }

void TemporaryFile::CatchFatalSignals() { is_catching_ = true; }

void TemporaryFile::Release() { is_released_ = true; }

}  // namespace surewrite
