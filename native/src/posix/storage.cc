#include "storage.h"

#include "posix/calls.h"

namespace surewrite {

void RenameAtBoot(const std::string&, const std::string&, bool) {
  throw SystemError{ENOTSUP, "MoveFileExW"};
}

std::string FileSystemName(const std::string&) {
  throw SystemError{ENOTSUP, "GetVolumeInformationW"};
}

}  // namespace surewrite
