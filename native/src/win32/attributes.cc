#include "attributes.h"

#include <vector>

#include "win32/calls.h"

namespace surewrite {
namespace {

constexpr DWORD kMostDescriptorBytes = 128 * 1024;

void CopyAccessList(const std::string& from, const std::string& to) {
  std::vector<char> descriptor(kMostDescriptorBytes);
  DWORD needed;
  if (!GetFileSecurityW(ToUtf16(from).c_str(), DACL_SECURITY_INFORMATION, descriptor.data(),
                        kMostDescriptorBytes, &needed)) {
    DWORD error = GetLastError();
    return Check(error == ERROR_NOT_SUPPORTED || error == ERROR_INVALID_FUNCTION ||
                     error == ERROR_FILE_NOT_FOUND,
                 "GetFileSecurityW");
  }
  // Unlike its successors, this call sets the list as it is, and inherits nothing.
  if (SetFileSecurityW(ToUtf16(to).c_str(), DACL_SECURITY_INFORMATION, descriptor.data())) return;
  // A share may let us write files but not their lists, which then are the share's own.
  Check(GetLastError() == ERROR_ACCESS_DENIED || GetLastError() == ERROR_NOT_SUPPORTED,
        "SetFileSecurityW");
}

}  // namespace

void CopyAttributes(const std::string& from, const std::string& to, const std::vector<std::string>&,
                    bool access_list) {
  if (access_list) CopyAccessList(from, to);
}

}  // namespace surewrite
